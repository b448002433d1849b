//! Reading, on descriptions made for the purpose.

#![cfg(test)]

use stationer_sdk::format::testing::{self, Reading};
use stationer_sdk::{Record, Records};
use wsdl::Wsdl;

const INTERFACE: &str = r#"<portType name="Security">
  <operation name="Hash"><documentation>Digests a file.<dc:creator>Rui</dc:creator><dc:subject>Hashing</dc:subject></documentation></operation>
  <operation name="Sign"/></portType>"#;

const BINDING: &str = r#"<binding name="Soap" type="t:Security">
  <operation name="Hash"><soap:operation soapAction="urn:hash"/></operation>
  <operation name="Sign"><soap:operation soapAction=""/></operation></binding>"#;

const SERVICE: &str = r#"<documentation><dc:creator>Ana</dc:creator><dc:subject>Security</dc:subject></documentation>
  <service name="Vault"><port name="P" binding="t:Soap"><soap:address location="http://vault.example/s"/></port></service>"#;

fn definitions(body: &str) -> String {
    format!(
        "<definitions xmlns='http://schemas.xmlsoap.org/wsdl/' targetNamespace='urn:v' xmlns:t='urn:v' \
        xmlns:soap='http://schemas.xmlsoap.org/wsdl/soap/' xmlns:dc='http://purl.org/dc/elements/1.1/'>\
        {body}</definitions>"
    )
}

fn read(document: &str, companions: &[(&str, String)]) -> Reading {
    let options =
        companions.iter().map(|(path, text)| (format!("@companion.{path}"), text)).collect();
    testing::read_as::<Wsdl>(document.as_bytes(), "wsdl", &options, 64).unwrap()
}

/// Each record on one line: its source identifier, then its fields without the details.
fn show(records: &Records) -> Vec<String> {
    let line = |record: Record<'_>| {
        let fields = record.fields().filter(|(_, value)| !value.is_detail());
        let fields = fields.map(|(name, value)| format!(" | {name}={}", value.text()));
        record.source_id().unwrap_or("-").to_owned() + &fields.collect::<String>()
    };
    records.iter().map(line).collect()
}

const EXPECTED: [&str; 2] = [
    "http://vault.example/s#Security/Hash | dc:title=Hash | dc:identifier=urn:hash | dc:type=service \
        | dc:coverage=http://vault.example/s | dcterms:isPartOf=Vault | dc:creator=Rui \
        | dc:subject=Hashing | dc:description=Digests a file. | dc:subject=Security",
    "http://vault.example/s#Security/Sign | dc:title=Sign | dc:identifier=urn:v/Sign | dc:type=service \
        | dc:coverage=http://vault.example/s | dcterms:isPartOf=Vault | dc:creator=Ana \
        | dc:subject=Security",
];

#[test]
fn each_operation_is_a_record_that_inherits_the_documentation() {
    let document = definitions(&[SERVICE, INTERFACE, BINDING].concat());
    assert_eq!(show(&testing::read::<Wsdl>(document.as_bytes()).unwrap().records), EXPECTED);
}

#[test]
fn imports_resolve_from_the_importing_file_even_in_a_cycle() {
    let companions = [
        ("parts/b.wsdl", definitions(&format!("<import location='../i.wsdl'/>{BINDING}"))),
        ("i.wsdl", definitions(&format!("<import location='./parts/b.wsdl'/>{INTERFACE}"))),
    ];
    let reading =
        read(&definitions(&format!("<import location='parts/b.wsdl'/>{SERVICE}")), &companions);
    assert_eq!(show(&reading.records), EXPECTED);
    assert_eq!(reading.warnings, [""; 0]);
}

#[test]
fn a_missing_import_is_named() {
    let reading = read(&definitions(&format!("<import location='b.wsdl'/>{SERVICE}")), &[]);
    assert!(reading.warnings[0].ends_with("not among the files given (b.wsdl)"), "{reading:?}");
    assert!(reading.skipped[0].ends_with("(t:Soap)"));
}

#[test]
fn overloaded_operations_stay_apart() {
    let reading = read(&definitions(&INTERFACE.replace("Sign", "Hash")), &[]);
    let ids: Vec<_> = reading.records.iter().flat_map(Record::source_id).collect();
    assert_eq!(ids, ["urn:v#Security/Hash", "urn:v#Security/Hash/2"]);
}

#[test]
fn version_2_offers_the_operations_that_an_interface_inherits() {
    let reading = read(
        "<description xmlns='http://www.w3.org/ns/wsdl' targetNamespace='urn:v' xmlns:t='urn:v'
            xmlns:s='http://www.w3.org/ns/wsdl/soap'>
        <interface name='Base'><operation name='ping'/></interface>
        <interface name='Full' extends='t:Base t:Full'/>
        <binding name='B' interface='t:Full' type='urn:soap'><operation ref='t:ping' s:action='urn:ping'/></binding>
        <service name='S' interface='t:Full'><endpoint name='E' binding='t:B' address='urn:here'/></service>
        </description>",
        &[],
    );
    let expected = [
        "urn:v#Base/ping | dc:title=ping | dc:identifier=urn:v/ping | dc:type=service",
        "urn:here#Full/ping | dc:title=ping | dc:identifier=urn:ping | dc:type=service \
            | dc:coverage=urn:here | dcterms:isPartOf=S",
    ];
    assert_eq!(show(&reading.records), expected);
}

//! What WS-BPEL processes do.

use serde_json::json;
use stationer_flow::Reply;

use crate::driver::{Driver, echo, example, fault, file, says};
use crate::mistakes::assert_refused;

const ORDER: &str = r#"<?xml version="1.0" encoding="UTF-16"?>
    <order xmlns="urn:t" id="7"><item n="2">ink &amp; pen</item><item n="3">paper</item></order>"#;

fn process(activities: &str) -> String {
    format!(
        r#"<process name="p" xmlns="http://docs.oasis-open.org/wsbpel/2.0/process/executable"
            xmlns:xsd="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t">
        <partnerLinks><partnerLink name="c" partnerLinkType="t:c" myRole="r"/></partnerLinks>
        <variables>
          <variable name="in" messageType="t:M"/> <variable name="out" messageType="t:M"/>
          <variable name="s" type="xsd:string"><from>''</from></variable>
          <variable name="n" type="xsd:int"/> <variable name="e" element="t:e"/>
        </variables>
        <sequence>
          <receive partnerLink="c" operation="run" variable="in" createInstance="yes"/>
          {activities}
          <reply partnerLink="c" operation="run" variable="out"/>
        </sequence></process>"#
    )
}

fn copy(from: &str, to: &str) -> String {
    format!("<assign><copy><from>{from}</from><to>{to}</to></copy></assign>")
}

fn envelope(body: &str) -> String {
    let soap = r#"xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/""#;
    format!("<soap:Envelope {soap}><soap:Body>{body}</soap:Body></soap:Envelope>")
}

#[test]
fn the_manuals_process_sends_a_simple_value_as_it_is() {
    let message = "<r xmlns='urn:example:fingerprint'><title> On\n comets</title></r>";
    let mut driver = Driver::new(0, |_| says("digest"));
    assert_eq!(
        driver.run(&example("bpel.md", "xml"), json!({ "message": message })),
        Ok("digest".into())
    );
    assert_eq!(driver.inputs("hash"), ["On comets"]);
}

#[test]
fn xpath_gives_what_the_standard_says() {
    for (xpath, expected) in [
        ("$in.p/t:item[2]", json!("paper")),
        ("$in.p/item[@n = 2]/text()", json!("ink & pen")),
        ("count($in.p//*) + sum($in.p/*/@n) * -2", json!(-8)),
        (
            "concat($in.p/@id div 2, ' ', 7 mod 4, ' ', 1 div 0, ' ', number('1e3'))",
            json!("3.5 3 Infinity NaN"),
        ),
        ("$in.p/item = 'paper' and $in.p/item != 'paper' and not($in.p/none)", json!(true)),
        ("'10' &gt; '9' and (1 = '1.0') and true() = 'x'", json!(true)),
        ("string($in.p/item[position() = last()][contains(., 'ap')]/@n)", json!("3")),
        ("concat(substring('12345', 1.5, 2.6), translate('a-b', 'ab-', 'AB'))", json!("234AB")),
        ("concat(local-name($in.p), substring-after('a=b', '='), round(-0.2))", json!("orderb0")),
    ] {
        let output =
            Driver::new(0, echo).run(&process(&copy(xpath, "$out.p")), json!({ "message": ORDER }));
        assert_eq!(output, Ok(expected), "{xpath}");
    }
}

#[test]
fn loops_branches_and_flows_share_variables() {
    let append = |what: &str| copy(&format!("concat($s, {what})"), "$s");
    let activities = format!(
        r#"{}<while><condition>$n &lt; 3</condition><sequence>{}
          <if><condition>$n = 1</condition>{}<elseif><condition>$n = 2</condition>{}</elseif>
            <else>{}</else></if></sequence></while>
        <flow>{}<forEach counterName="i" parallel="yes"><startCounterValue>1</startCounterValue>
          <finalCounterValue>count($in.p/item)</finalCounterValue>
          <scope><variables><variable name="s" type="xsd:int"/></variables><sequence>{}
            <invoke operation="echo" inputVariable="s" outputVariable="s"/>{}
          </sequence></scope></forEach></flow>{}"#,
        copy("0", "$n"),
        copy("$n + 1", "$n"),
        append("'a'"),
        append("'b'"),
        append("'c'"),
        append("'d'"),
        copy("$in.p/item[$i]/@n", "$s"),
        copy("$n + $s", "$n"),
        copy("concat($s, $n)", "$out.p"),
    );
    for seed in 0..4 {
        let output =
            Driver::new(seed, echo).run(&process(&activities), json!({ "message": ORDER }));
        assert_eq!(output, Ok("abcd8".into()));
    }
}

#[test]
fn xml_travels_in_an_envelope_and_a_fault_fails_the_step() {
    let definition = process(
        r#"<assign>
          <copy><from><literal><t:ask k=""><what/></t:ask></literal></from><to variable="out" part="p"/></copy>
          <copy><from variable="in" part="p"><query>/t:order/t:item[1]/text()</query></from><to>$out.p/what</to></copy>
          <copy><from>$in.p/@id</from><to variable="out" part="p"><query>@k</query></to></copy>
        </assign>
        <invoke operation="price" inputVariable="out" outputVariable="in"/>
        <assign><copy><from>$in.p/sum</from><to variable="e"/></copy>
          <copy><from variable="e"/><to variable="out"/></copy></assign>"#,
    );
    let inputs = json!({ "message": envelope(ORDER.split_once("?>").unwrap().1) });
    let mut driver = Driver::new(0, |_| says(envelope("<r xmlns='urn:x'><sum>5</sum></r>")));
    assert_eq!(
        driver.run(&definition, inputs.clone()),
        Ok(r#"<t:e xmlns:t="urn:t">5</t:e>"#.into())
    );
    let asked = r#"<t:ask xmlns:t="urn:t" k="7"><what>ink &amp; pen</what></t:ask>"#;
    assert_eq!(driver.inputs("price"), [envelope(asked)]);
    assert_eq!(driver.calls[0].media_type.as_deref(), Some("text/xml; charset=utf-8"));

    let refusal = envelope(
        "<soap:Fault><faultcode>Client</faultcode><faultstring>No ink</faultstring></soap:Fault>",
    );
    for answer in [says(refusal.clone()), fault(&format!("500: {refusal}"), false)] {
        let failed =
            Driver::new(0, |_| answer.clone()).run(&definition, inputs.clone()).unwrap_err();
        assert!(failed.message.starts_with("step price (line 16) failed: "), "{}", failed.message);
        assert!(failed.message.ends_with("SOAP fault Client: No ink"));
    }
}

#[test]
fn several_parts_are_sent_and_read_in_the_rpc_style() {
    let invoke =
        r#"<invoke portType="t:Sums" operation="add" inputVariable="out" outputVariable="in"/>"#;
    let activities = [
        &copy("1", "$out.a"),
        &copy("'<![CDATA[<]]>'", "$out.b"),
        invoke,
        &copy("$in.b", "$out.a"),
    ];
    let mut driver = Driver::new(0, echo);
    let output = driver.run(&process(&activities.concat()), json!({ "message": "" }));
    assert_eq!(
        driver.inputs("add"),
        [envelope(r#"<t:add xmlns:t="urn:t"><a>1</a><b>&lt;</b></t:add>"#)]
    );
    assert_eq!(output, Ok("<runResponse><a>&lt;</a><b>&lt;</b></runResponse>".into()));
}

#[test]
fn a_branch_that_starts_from_a_file_becomes_a_part() {
    let definition = process(
        r#"<flow><invoke operation="mint" outputVariable="s"/><sequence>
          <invoke operation="page" inputVariable="in" outputVariable="e"/>
          <invoke operation="thumbnail" inputVariable="e" outputVariable="out"/></sequence></flow>"#,
    );
    let definition = definition.replacen(r#"messageType="t:M""#, r#"type="xsd:base64Binary""#, 1);
    let mut driver =
        Driver::new(0, |call| Ok(Reply { files: vec![file(&call.operation)], ..Reply::default() }));
    assert_eq!(
        driver.run(&definition, json!({ "message": file("pdf") })),
        Ok(json!(file("thumbnail")))
    );
    assert_eq!(driver.inputs("thumbnail"), [json!(file("page"))]);
    assert_eq!(driver.parts[0].0.files, [file("pdf")]);
}

#[test]
fn faults_at_run_time_have_their_standard_names() {
    let endless = format!("<while><condition>true()</condition>{}</while>", copy("1", "$n"));
    for (activities, expected) in [
        (copy("$n", "$s"), "uninitializedVariable: $n"),
        (copy("$in.p/item", "$s"), "selectionFailure: a path selects 2 nodes"),
        (copy("1", "$in.p/none"), "selectionFailure: a path selects 0 nodes"),
        (endless, "over 10000 rounds"),
    ] {
        let failed = Driver::new(0, echo).run(&process(&activities), json!({ "message": ORDER }));
        assert!(failed.as_ref().unwrap_err().message.contains(expected), "{failed:?}");
    }
}

#[test]
fn all_else_is_refused_by_name_with_its_line() {
    let refused = |xml: &str, expected: &str| {
        assert_refused(&process(&format!("{xml}<!-- HERE -->")), expected)
    };
    for name in
        ["pick", "wait", "throw", "empty", "exit", "repeatUntil", "compensate", "scope", "t:own"]
    {
        refused(&format!("<{name}/>"), &format!("<{name}>"));
    }
    for (xml, expected) in [
        ("<flow>\n<links/></flow>", "<links>"),
        ("<invoke operation='x'>\n<correlations/></invoke>", "<correlations>"),
        ("<invoke operation='x'>\n<catch/></invoke>", "<catch>"),
        ("<invoke operation='x' inputVar='s'/>", "inputVar"),
        ("<invoke operation='x' inputVariable='nobody'/>", "`nobody`"),
        ("<forEach>\n<completionCondition/></forEach>", "<completionCondition>"),
        ("<receive variable='in'/>", "second"),
        ("<while></if>", "not well-formed"),
        (&copy("1 +", "$s"), "expected a value"),
        (&copy("$s.p", "$s"), "not a message"),
        (&copy("$e/x:y", "$s"), "prefix `x`"),
        (&copy("$e/parent::y", "$s"), "`parent::`"),
        (&copy("t:doXslTransform(1)", "$s"), "`doXslTransform`"),
        (&copy("1", "2"), "must be a variable"),
    ] {
        refused(xml, expected);
    }
    let handlers = process("").replace("<sequence>", "<faultHandlers/><!-- HERE -->\n<sequence>");
    assert_refused(&handlers, "<faultHandlers>");
    assert_refused("<process xmlns='urn:older'/><!-- HERE -->", "not a WS-BPEL 2.0 executable");
}

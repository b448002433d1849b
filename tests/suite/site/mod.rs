//! The site: its protections over plain HTTP, and its pages in a browser.

mod browser;
mod components;
mod consortium;
mod demo;
mod desk;
mod guards;
mod operating;
mod records;
mod review;
mod searching;
mod sessions;
mod support;

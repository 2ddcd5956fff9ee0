//! Writes the small workbooks that tests need.

use std::io::{Cursor, Write};

pub fn archive(parts: &[(impl AsRef<str>, String)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        let options = zip::write::SimpleFileOptions::default();
        archive.start_file(name.as_ref(), options).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// An xlsx workbook of named sheets, each given as cells like `A1=x A2=1.5`. `A3==A2` is a formula
/// with no result, `A4=@0.5` a time of day, and `A5:A6` a merged range.
pub fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: usize, kind: &str, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{KINDS}/{kind}" Target="{target}"/>"#)
    };
    let mut parts = Vec::new();
    let mut list = String::new();
    let mut links = String::new();
    for (id, (name, cells)) in sheets.iter().enumerate() {
        list += &format!(r#"<sheet name="{name}" r:id="r{id}"/>"#);
        links += &link(id, "worksheet", &format!("worksheets/{id}.xml"));
        parts.push((format!("xl/worksheets/{id}.xml"), worksheet(cells)));
    }
    let styles = r#"<xf numFmtId="0"/><xf numFmtId="20"/>"#;
    let styles = format!("<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>");
    parts.push(("xl/styles.xml".to_owned(), styles));
    let root = link(0, "officeDocument", "xl/workbook.xml");
    for (name, content) in [
        (
            "_rels/.rels",
            format!("<Relationships>{root}</Relationships>"),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            format!("<Relationships>{links}</Relationships>"),
        ),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{KINDS}"><sheets>{list}</sheets></workbook>"#),
        ),
    ] {
        parts.push((name.to_owned(), content));
    }
    archive(&parts)
}

fn worksheet(cells: &str) -> String {
    let mut data = String::new();
    let mut merges = String::new();
    for cell in cells.split_whitespace() {
        let Some((at, value)) = cell.split_once('=') else {
            merges += &format!(r#"<mergeCell ref="{cell}"/>"#);
            continue;
        };
        data += &match value.split_at(1) {
            ("=", formula) => format!(r#"<c r="{at}"><f>{formula}</f><v/></c>"#),
            ("@", days) => format!(r#"<c r="{at}" s="1"><v>{days}</v></c>"#),
            _ if value.parse::<f64>().is_ok() => format!(r#"<c r="{at}"><v>{value}</v></c>"#),
            _ => format!(r#"<c r="{at}" t="inlineStr"><is><t>{value}</t></is></c>"#),
        };
    }
    format!(
        "<worksheet><sheetData><row>{data}</row></sheetData><mergeCells>{merges}</mergeCells></worksheet>"
    )
}

/// An OpenDocument spreadsheet with one sheet of these `rows`.
pub fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:spreadsheet><table:table table:name="Data">{rows}</table:table></office:spreadsheet>"#
    );
    archive(&[("content.xml", content)])
}

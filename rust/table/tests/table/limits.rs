//! Files past the real limits. Those too large to reach are tested beside `Limits`.

use std::io::Cursor;
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::data_type::Int64Type;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use zip::write::SimpleFileOptions;

use super::*;

const EXPANSION: &str = "limit of 200 times its size";

#[test]
fn too_many_columns_are_refused() {
    refuses("1,".repeat(250_000) + "1\n", "", "limit of 250,000 columns");
}

#[test]
fn too_long_a_cell_is_refused() {
    let long = "a".repeat((1 << 20) + 1);
    refuses(
        format!("x,t\n1,a\n2,{long}\n"),
        "x",
        "1,048,576 bytes in a cell",
    );
    refuses(
        format!("x,t\n1,a\n2,\"{long}\"\n"),
        "x",
        "1,048,576 bytes in a cell",
    );
}

#[test]
fn an_endless_line_is_refused() {
    refuses(
        vec![b'a'; 17 << 20],
        "--delimiter , --encoding utf-8",
        "16,777,216 bytes in a row",
    );
}

#[test]
fn a_gzip_bomb_is_refused() {
    let member = gzip(format!("1,{}\n", "a".repeat(1 << 19)));
    refuses(member.repeat(2000), "--delimiter , --no-header", EXPANSION);
    refuses(gzip(gzip("x,y\n1,2\n")), "", "compressed twice");
}

#[test]
fn a_workbook_bomb_is_refused_whatever_size_it_declares() {
    let size = 17_u32 << 20;
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive
        .start_file("xl/workbook.xml", SimpleFileOptions::default())
        .unwrap();
    archive.write_all(&vec![b' '; size as usize]).unwrap();
    let mut file = archive.finish().unwrap().into_inner();
    refuses(&file, "", EXPANSION);

    while let Some(at) = file
        .windows(4)
        .position(|bytes| bytes == size.to_le_bytes())
    {
        file[at..at + 4].copy_from_slice(&100_u32.to_le_bytes());
    }
    refuses(&file, "", "larger than");
}

#[test]
fn a_sheet_with_cells_in_opposite_corners_is_not_laid_out() {
    let table = attempt(writers::xlsx(&[("Data", "A1=1 XFD1048576=2")]), "").unwrap();
    assert_eq!(show(&table), "column 1: 1 NA | column 16384: NA 2");
}

#[test]
fn a_parquet_bomb_is_refused() {
    let schema = parse_message_type("message bomb { required int64 x; }").unwrap();
    let properties = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_statistics_enabled(parquet::file::properties::EnabledStatistics::None)
        .set_compression(Compression::ZSTD(Default::default()))
        .build();
    let mut writer =
        SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties)).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    column
        .typed::<Int64Type>()
        .write_batch(&vec![0; 2_200_000], None, None)
        .unwrap();
    column.close().unwrap();
    group.close().unwrap();
    refuses(writer.into_inner().unwrap(), "", EXPANSION);
}

#[test]
fn a_parquet_page_that_lies_about_its_size_is_refused() {
    // After the magic come the page's type and then its decompressed size, each behind 0x15.
    let mut file = fixture("gzip.parquet");
    assert_eq!([file[4], file[6]], [0x15; 2]);
    file[7] = 2;
    refuses(file, "", "impossible size");
}

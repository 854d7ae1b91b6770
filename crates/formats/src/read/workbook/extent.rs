//! How many cells the library would make of an `.ods` file. It fills in the empty ones, with no
//! limit to set, so a stray cell far from the rest would cost gigabytes.

use std::io::{BufReader, Read, Seek};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

/// The cells up to each sheet's last filled row and column, and the bytes of XML that describe
/// them. `None` if this is no such file.
pub(super) fn measure(file: impl Read + Seek) -> Option<(u64, u64)> {
    let mut archive = ZipArchive::new(file).ok()?;
    let content = BufReader::new(archive.by_name("content.xml").ok()?);
    let (mut xml, mut buffer) = (quick_xml::Reader::from_reader(content), Vec::new());
    let (mut row, mut column) = (0u64, 0u64);
    let (mut height, mut width, mut earlier_sheets) = (0u64, 0u64, 0u64);
    loop {
        buffer.clear();
        let cells = earlier_sheets.saturating_add(height.saturating_mul(width));
        let element = match xml.read_event_into(&mut buffer) {
            Ok(Event::Start(element) | Event::Empty(element)) => element,
            Ok(Event::Eof) | Err(_) => return Some((cells, xml.buffer_position())),
            Ok(_) => continue,
        };
        match element.name().as_ref() {
            "table:table" => (earlier_sheets, row, height, width) = (cells, 0, 0, 0),
            "table:table-row" => {
                row = row.saturating_add(repeats(&element, "table:number-rows-repeated"));
                column = 0;
            }
            "table:table-cell" | "table:covered-table-cell" => {
                column = column.saturating_add(repeats(&element, "table:number-columns-repeated"));
                let is_content = |key: &str| key.starts_with("office:") || key == "table:formula";
                if (element.attributes().flatten()).any(|one| is_content(one.key.as_ref())) {
                    (height, width) = (row, width.max(column));
                }
            }
            _ => {}
        }
    }
}

fn repeats(element: &BytesStart<'_>, key: &str) -> u64 {
    let attribute = element.try_get_attribute(key).ok().flatten();
    attribute
        .and_then(|one| one.value.parse().ok())
        .unwrap_or(1)
}

//! A column's pages, held to sizes that the file bears out before the decoder allocates for them.

use std::fs::File;
use std::sync::Arc;

use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use super::screen::has_page_beyond;

/// Some writers understate a column's size, so a page this small is always believed.
const HARMLESS_BYTES: i64 = 16 << 20;

pub(super) struct Pages {
    pages: SerializedPageReader<File>,
    /// How many more values the footer has promised.
    values_left: u64,
}

impl Pages {
    pub(super) fn new(file: &Arc<File>, chunk: &ColumnChunkMetaData, rows: u64) -> Result<Self> {
        let (start, length) = chunk.byte_range();
        if start.saturating_add(length) > file.metadata()?.len() {
            return Err(ParquetError::EOF("the column lies beyond the end".into()));
        }
        let limit = chunk.uncompressed_size().max(HARMLESS_BYTES);
        if let Ok(true) = has_page_beyond(file, start..start + length, limit) {
            let what = "a page claims to be larger than its column";
            return Err(ParquetError::General(what.into()));
        }
        Ok(Self {
            pages: SerializedPageReader::new(file.clone(), chunk, rows.try_into()?, None)?,
            values_left: chunk.num_values().try_into()?,
        })
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(page) = self.pages.get_next_page()? else {
            return Ok(None);
        };
        let values = u64::from(page.num_values());
        let left = if page.is_dictionary_page() {
            (values <= page.buffer().len() as u64).then_some(self.values_left)
        } else {
            self.values_left.checked_sub(values)
        };
        let too_many = || ParquetError::General("a page claims too many values".into());
        self.values_left = left.ok_or_else(too_many)?;
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.pages.at_record_boundary()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

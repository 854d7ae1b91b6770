//! Flattens a file's tree of types into columns. A struct's field is the column `struct.field`.

use parquet::basic::{ConvertedType, LogicalType, Repetition, Type as Physical};
use parquet::schema::types::{SchemaDescriptor, Type};

use super::column::{Column, Form};
use super::geoarrow::Encoding;
use super::leaf::Leaf;
use super::metadata::Notes;
use crate::crs::Crs;
use crate::error::Result;
use crate::read::limits::{MAX_COLUMNS, limit_columns};

/// What pandas calls an index that has no name.
const PANDAS_INDEX: &str = "__index_level_0__";

pub(super) fn columns(schema: &SchemaDescriptor, notes: &Notes<'_>) -> Result<Vec<Column>> {
    if schema.num_columns() > MAX_COLUMNS {
        limit_columns(schema.num_columns() as u64)?;
    }
    let mut walk = Walk {
        schema,
        notes,
        next_leaf: 0,
        columns: Vec::new(),
    };
    for field in schema.root_schema().get_fields() {
        walk.visit(field.name().to_owned(), field);
    }
    let mut columns = walk.columns;
    // As pandas would save it to CSV: first, and without a name.
    if let Some(index) = columns
        .iter()
        .position(|column| column.name == PANDAS_INDEX)
    {
        columns[..=index].rotate_right(1);
        columns[0].name.clear();
    }
    Ok(columns)
}

struct Walk<'a> {
    schema: &'a SchemaDescriptor,
    notes: &'a Notes<'a>,
    next_leaf: usize,
    columns: Vec<Column>,
}

impl Walk<'_> {
    fn visit(&mut self, name: String, field: &Type) {
        let positions = self.next_leaf..self.next_leaf + count_leaves(field);
        let leaf = |position| Leaf::new(position, self.schema.column(position));
        let mut leaves: Vec<Leaf> = positions.clone().map(leaf).collect();
        let info = field.get_basic_info();
        let mut crs = self.notes.crs(&name, info.logical_type_ref());
        let form = if let Some(encoding) = self.geoarrow(&name, field, &leaves) {
            crs.get_or_insert(Crs::Unknown);
            leaves.retain(|leaf| leaf.descriptor.name() != "m");
            Form::GeoArrow(encoding, Vec::new())
        } else if self.notes.is_covering(&name) {
            self.next_leaf = positions.end;
            return;
        } else if is_struct(field) {
            for part in field.get_fields() {
                self.visit(format!("{name}.{}", part.name()), part);
            }
            return;
        } else {
            form(field, &leaves)
        };
        match (&form, &mut leaves[..]) {
            (Form::Single, [leaf]) => leaf.meaning = self.notes.meaning(&name, leaf),
            (Form::Unreadable(_), _) => leaves.clear(),
            _ => {}
        }
        self.next_leaf = positions.end;
        self.columns.push(Column {
            name,
            form,
            crs,
            leaves,
        });
    }

    /// A struct of `x` and `y` is a point even where no metadata says so.
    fn geoarrow(&self, name: &str, field: &Type, leaves: &[Leaf]) -> Option<Encoding> {
        let encoding = self
            .notes
            .encoding(name)
            .map_or(Some(Encoding::Point), Encoding::named)?;
        let is_axis = |leaf: &Leaf| {
            matches!(
                leaf.descriptor.physical_type(),
                Physical::FLOAT | Physical::DOUBLE
            ) && leaf.descriptor.max_rep_level() as usize == encoding.depth()
        };
        let is_flat = || field.get_fields().iter().all(|part| part.is_primitive());
        let axes = Vec::from_iter(leaves.iter().map(|leaf| leaf.descriptor.name()));
        let fits = matches!(
            axes[..],
            ["x", "y"] | ["x", "y", "z" | "m"] | ["x", "y", "z", "m"]
        ) && leaves.iter().all(is_axis)
            && (encoding != Encoding::Point || is_flat());
        fits.then_some(encoding)
    }
}

fn form(field: &Type, leaves: &[Leaf]) -> Form {
    let info = field.get_basic_info();
    match leaves {
        _ if matches!(
            info.converted_type(),
            ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE
        ) =>
        {
            Form::Unreadable("a map")
        }
        _ if matches!(info.logical_type_ref(), Some(LogicalType::Variant(_))) => {
            Form::Unreadable("a variant")
        }
        [leaf] => match leaf.descriptor.max_rep_level() {
            0 => Form::Single,
            1 => Form::List(Vec::new(), Vec::new()),
            _ => Form::Unreadable("a list of lists"),
        },
        _ if info.converted_type() == ConvertedType::LIST => Form::Unreadable("a list of structs"),
        _ => Form::Unreadable("a nested type of this kind"),
    }
}

fn is_struct(field: &Type) -> bool {
    let info = field.get_basic_info();
    field.is_group()
        && !(info.has_repetition() && info.repetition() == Repetition::REPEATED)
        && info.converted_type() == ConvertedType::NONE
        && info.logical_type_ref().is_none()
}

fn count_leaves(field: &Type) -> usize {
    match field {
        Type::PrimitiveType { .. } => 1,
        Type::GroupType { fields, .. } => fields.iter().map(|part| count_leaves(part)).sum(),
    }
}

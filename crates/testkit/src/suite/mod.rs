//! The cases of [`suite!`](crate::suite!). Each takes the family under test.

pub mod crashes;
pub mod damage;
pub mod edits;
pub mod fuzz;
pub mod hard_inputs;
pub mod loaders;
pub mod sameness;
pub mod schemas;
pub mod work;

use nearfile::{Builder, Error, Metric, Scalar, Schema, Shape};

/// The smallest pages, on which a few hundred rows make a tree of several levels.
const SMALL_PAGE: usize = 512;
const USUAL_PAGE: usize = 4096;

fn schema(dimensions: usize, scalar: Scalar, shape: Shape, metric: Metric) -> Schema {
    Schema::new(dimensions, scalar, shape, metric).expect("parts that go together")
}

/// Points in the plane, which every family takes.
pub(crate) fn plane() -> Schema {
    schema(2, Scalar::F64, Shape::Point, Metric::L2)
}

/// A few schemas that between them have every shape, metric and scalar. The first is the plane.
fn assorted_schemas() -> [Schema; 7] {
    [
        plane(),
        schema(3, Scalar::F32, Shape::Point, Metric::L2),
        schema(2, Scalar::F64, Shape::Point, Metric::Haversine),
        schema(2, Scalar::F32, Shape::Segment, Metric::L2),
        schema(2, Scalar::F64, Shape::Box, Metric::Linf),
        schema(5, Scalar::F32, Shape::Point, Metric::Cosine),
        schema(12, Scalar::F32, Shape::Box, Metric::L1),
    ]
}

/// The smallest budget in which the builder's index can be built.
fn least_memory(builder: &Builder) -> crate::Result<usize> {
    match builder.clone().memory(0).in_memory() {
        Err(Error::Memory { least, .. }) => Ok(least),
        build => Ok(build.map(|_| 0)?),
    }
}

/// Defines the tests that every index family must pass, be it nearfile's or a
/// [custom](nearfile::Family::custom) one. A later release may have more of them.
///
/// A family that takes only some schemas says which, and must refuse the others:
///
/// ```
/// use nearfile::{Family, Shape};
///
/// mod any_schema {
///     nearfile_testkit::suite!(super::Family::Rtree);
/// }
/// mod points_alone {
///     nearfile_testkit::suite!(super::Family::Xtree, |schema| schema.shape() == super::Shape::Point);
/// }
/// # fn main() {}
/// ```
#[macro_export]
macro_rules! suite {
    ($family:expr) => {
        $crate::suite!($family, |_| true);
    };
    ($family:expr, $takes:expr) => {
        #[cfg(test)]
        fn subject() -> $crate::Subject {
            $crate::Subject::new($family, $takes)
        }

        $crate::cases! {
            schemas {
                points_l2,
                points_l1,
                points_linf,
                points_cosine,
                points_haversine,
                boxes_l2,
                boxes_l1,
                boxes_linf,
                segments,
                long_vectors,
                page_sizes,
            }
            loaders {
                every_option_of_every_loader,
                a_load_beyond_memory,
                compaction_keeps_the_loader,
            }
            sameness {
                every_instruction_set,
                a_scan,
                a_mapped_file_and_a_pool,
                any_threads_and_batch_size,
                batches_with_more_queries_than_rows,
                self_joins,
                the_file_is_the_same_for_any_threads,
            }
            hard_inputs {
                every_count_of_rows,
                an_empty_file,
                sites_on_a_circle,
                a_square_lattice,
                one_nan_among_good_rows,
                f32_rows_whose_squares_overflow_f32,
                the_largest_magnitudes,
                different_squares_with_one_root,
                a_returned_distance_as_a_radius,
                the_date_line,
                a_query_at_a_pole,
                antipodes,
                a_long_diagonal_whose_box_holds_the_query,
                degenerate_and_overlapping_segments,
                ids_above_2_to_the_63,
            }
            work {
                identical_rows,
                rows_on_one_line,
                rows_on_a_few_levels,
                rows_far_from_the_origin,
                sorted_rows,
                one_outlier_beside_a_cloud,
                queries_from_far_away,
                the_cursor_is_lazy,
            }
            edits {
                mixed_operations_with_snapshots_held,
                readers_in_threads_beside_a_writer,
                rows_on_split_planes_can_be_deleted,
                a_deleted_row_is_not_found_again,
                a_bulk_load_grows_and_empties,
                freed_pages_are_reused,
            }
            crashes {
                a_power_cut_during_commits,
                a_kill_during_commits,
                one_failed_call_during_commits,
                a_full_disk_during_commits,
                any_fault_during_small_commits,
                any_fault_during_a_rollback,
                any_fault_during_compaction,
                any_fault_while_an_index_is_dropped_and_added,
                a_second_fault_during_recovery,
                a_long_run_of_random_faults,
                the_test_fails_without_either_sync,
            }
            damage {
                every_byte_in_turn,
                the_file_cut_at_every_page,
                a_page_in_anothers_place,
                the_cursor_stops_at_a_damaged_page,
                a_damaged_index_can_be_dropped_and_added,
            }
            fuzz {
                every_kind_of_page,
            }
        }
    };
}

/// Makes a `#[test]` of each function that is listed under its module.
#[doc(hidden)]
#[macro_export]
macro_rules! cases {
    ($($module:ident { $($case:ident,)* })*) => {$(
        mod $module {$(
            #[test]
            fn $case() -> $crate::Result<()> {
                $crate::suite::$module::$case(super::subject())
            }
        )*}
    )*};
}

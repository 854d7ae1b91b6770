//! Which indexes nearfile builds when the choice is left to it, and why.

use std::fmt;

use nearfile_planner::{Method, Model, Profile, Workload};

use crate::join::Kind;
use crate::plan::{Cost, counted};
use crate::{Database, Family, Join, Result, Search, Shape, Snapshot, Using};

/// The indexes that nearfile chose to build, and why. It displays as a sentence.
#[derive(Clone, Debug)]
pub struct Choice {
    families: Vec<Family>,
    reason: String,
    profile: Option<Profile>,
}

impl Choice {
    /// The families that were chosen: none, if scans are cheaper.
    pub fn families(&self) -> &[Family] {
        &self.families
    }

    /// Why, in words.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// The intrinsic dimension of the rows, if they were sampled.
    pub fn intrinsic_dimension(&self) -> Option<f64> {
        self.profile.as_ref().map(Profile::intrinsic_dimension)
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = Vec::from_iter(self.families.iter().map(|family| family.name()));
        match names.is_empty() {
            true => write!(f, "no index: {}", self.reason),
            false => write!(f, "{}: {}", names.join(" and "), self.reason),
        }
    }
}

impl Snapshot {
    /// What [`Family::Auto`] last chose for this file, unless its indexes are the user's choice.
    pub fn choice(&self) -> Option<Choice> {
        let (survey, schema) = (self.catalog().survey, self.schema());
        let reason = || match survey.profile {
            _ if schema.shape() != Shape::Point => {
                format!("only a tree takes a {}", schema.shape())
            }
            Some(profile) => weigh(&survey.model(schema), &profile, survey.rows),
            None if Profile::matters_for(schema) => {
                "with so few rows any index is quick; the choice is made again as they multiply"
                    .into()
            }
            None => "in so few dimensions a tree prunes any rows well".into(),
        };
        let advised = survey.advised(schema).into_iter();
        survey.is_automatic().then(|| Choice {
            families: advised
                .filter(|&family| self.catalog().has(family))
                .collect(),
            reason: reason(),
            profile: survey.profile,
        })
    }
}

fn weigh(model: &Model, profile: &Profile, rows: u64) -> String {
    let costs = |workload| {
        let [tree, codes] = [Method::TREE, Method::CODES].map(|by| Cost(model.cost(by, workload)));
        format!("{tree} by rtree and {codes} by vafile")
    };
    let [single, batch] = Workload::usual();
    format!(
        "a sample of {} of {rows} rows has about {:.0} intrinsic dimensions, and a tree would measure \
         {:.1}% of the rows to find the 10 nearest; that is estimated at {}, and in a batch of {} at {}",
        profile.sampled(),
        profile.intrinsic_dimension(),
        100.0 * model.measured_by_tree(),
        costs(single),
        batch.queries(),
        costs(batch),
    )
}

impl Database {
    /// Adds the index that pays for itself within a batch of so many `queries`, if one does. This
    /// is for rows that were [stored without an index](crate::Builder::no_index) to be asked once.
    ///
    /// ```
    /// use nearfile::{Builder, Family, Metric, Scalar, Schema, Search, Shape};
    ///
    /// let schema = Schema::new(1, Scalar::F64, Shape::Point, Metric::L2)?;
    /// let mut build = Builder::new(schema).no_index().in_memory()?;
    /// build.extend(&Vec::from_iter((0..5000).map(f64::from)))?;
    /// let db = build.finish()?;
    /// assert_eq!(db.add_index_for(&Search::nearest(3), 1)?.families(), []);
    /// assert_eq!(db.add_index_for(&Search::nearest(3), 9000)?.families(), [Family::Rtree]);
    /// # Ok::<(), nearfile::Error>(())
    /// ```
    pub fn add_index_for(&self, search: &Search, queries: u64) -> Result<Choice> {
        let workload = self.snapshot().searcher(search)?.workload();
        self.index_for_workload(workload.times(queries))
    }

    /// As [`add_index_for`](Self::add_index_for), for the right side of a join whose other side has
    /// so many rows. The closest pairs gain from calling it for the left side too, if the right got
    /// a tree.
    pub fn add_index_for_join(&self, join: &Join, other_rows: u64) -> Result<Choice> {
        join.validate()?;
        let workload = join.workload(other_rows);
        if matches!(join.kind, Kind::Within(_) | Kind::Nearest(_)) {
            return self.index_for_workload(workload);
        }
        let model = self.surveyed()?;
        if model.walks_trees(Method::TREE, Method::CODES) || join.has_tree_options() {
            let reason = "the closest pairs are found soonest by walking two trees";
            return self.adopt(Method::TREE, reason.into(), &model);
        }
        self.index_by(&model, workload)
    }

    fn index_for_workload(&self, workload: Workload) -> Result<Choice> {
        let snapshot = self.snapshot();
        let unsampled = Model::new(snapshot.schema(), snapshot.len(), None);
        match unsampled.scans_before_any_build(workload) {
            true => self.index_by(&unsampled, workload),
            false => self.index_by(&self.surveyed()?, workload),
        }
    }

    fn surveyed(&self) -> Result<Model> {
        let snapshot = self.snapshot();
        let (mut survey, rows) = (snapshot.catalog().survey, &snapshot.catalog().rows);
        survey.renew(rows, snapshot.pages(), snapshot.budget())?;
        Ok(survey.model(rows.schema()))
    }

    fn index_by(&self, model: &Model, workload: Workload) -> Result<Choice> {
        let totals = model.buildable().map(|method| {
            let using = Using::of(family_of(method));
            format!("{} by {using}", Cost(model.total(method, workload)))
        });
        let reason = format!(
            "building and {} would take about {}",
            counted(workload.queries(), "query", "queries"),
            Vec::from_iter(totals).join(", "),
        );
        self.adopt(model.worth_building(workload), reason, model)
    }

    fn adopt(&self, method: Method, reason: String, model: &Model) -> Result<Choice> {
        let family = family_of(method);
        if let Some(family) = family.filter(|&family| !self.snapshot().catalog().has(family)) {
            let mut transaction = self.begin()?;
            transaction.add_index(family)?;
            transaction.commit()?;
        }
        Ok(Choice {
            families: family.into_iter().collect(),
            reason,
            profile: model.profile().copied(),
        })
    }
}

pub(crate) fn family_of(method: Method) -> Option<Family> {
    match method {
        Method::Tree { .. } => Some(Family::Rtree),
        Method::Codes { .. } => Some(Family::Vafile),
        _ => None,
    }
}

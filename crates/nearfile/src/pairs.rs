//! A join that is under way.

use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

use nearfile_join::Side;

use crate::join::Kind;
use crate::question::{Form, Question};
use crate::{Error, Join, Pair, Plan, Result, Snapshot, Stats, Using};

/// The method of a join that walks no trees.
const PROBES: &str = "probes";

impl Snapshot {
    /// Joins these rows, on the left, with those of `right`. The two must have the same dimensions
    /// and metric, and may differ in all else. The work runs on the left side's threads. An error of
    /// damage does not say which side has it; [`check`](Self::check) does.
    ///
    /// ```
    /// use nearfile::{Database, Join};
    ///
    /// let homes = Database::from_points(1, &[0.0, 9.0])?.snapshot();
    /// let shops = Database::from_points(1, &[2.0, 5.0, 8.0])?.snapshot();
    /// let pair = homes.join(&shops, &Join::closest(1))?.next().unwrap()?;
    /// assert_eq!((pair.left, pair.right, pair.distance), (1, 2, 1.0));
    /// # Ok::<(), nearfile::Error>(())
    /// ```
    pub fn join(&self, right: &Self, join: &Join) -> Result<Pairs> {
        Pairs::start(Some(self), right, join)
    }

    /// Joins these rows with themselves. No row is paired with itself, and each pair comes once,
    /// with the lower id on the left, except in [`Join::nearest`], which answers for every row.
    pub fn self_join(&self, join: &Join) -> Result<Pairs> {
        Pairs::start(None, self, join)
    }
}

/// The pairs of a join, which are found as they are taken. It ends for good after an error.
///
/// It keeps both snapshots alive, borrows nothing, and may go to another thread.
#[must_use = "iterators are lazy"]
pub struct Pairs {
    found: nearfile_join::Pairs,
    /// What the iterator has yet to give of the last chunk is `held[taken..]`.
    held: Vec<Pair>,
    taken: usize,
    /// Left and right. Compaction waits for these, and not for the pages that `found` holds.
    snapshots: [Snapshot; 2],
    plan: JoinPlan,
}

impl Pairs {
    /// Without a `left`, it joins `right` with itself.
    fn start(left: Option<&Snapshot>, right: &Snapshot, join: &Join) -> Result<Self> {
        join.validate()?;
        let (right_plan, left_plan, has_trees) = plan(left, right, join)?;
        let right_side = side(right, &right_plan)?;
        let engine = match left.zip(left_plan.as_ref()) {
            None => nearfile_join::Join::with_itself(right_side),
            Some((left, plan)) => {
                nearfile_join::Join::new(side(left, plan)?, right_side).map_err(Error::in_join)?
            }
        };
        join.check_options(has_trees)?;

        let left = left.unwrap_or(right);
        let engine = engine
            .max_distance(join.max_distance)
            .instructions(join.instructions)
            .scratch_folder(left.budget().scratch_folder());
        let shares = [left, right].map(|side| side.budget().join());
        let engine = match join.memory.or(shares.into_iter().flatten().min()) {
            Some(bytes) => engine.memory(bytes),
            None => engine,
        };
        let found = left.threads().install(|| match join.kind {
            Kind::Closest(k) => engine.closest(k, &join.closest_options()),
            Kind::Incremental => engine.incremental(&join.closest_options()),
            Kind::Within(radius) => Ok(engine.within(radius)),
            Kind::Nearest(k) => Ok(engine.nearest(k)),
        })?;
        let found = found.map_err(Error::in_join)?;
        let plan = JoinPlan {
            method: found.method(),
            left: left_plan,
            right: right_plan,
        };
        Ok(Self {
            found,
            held: Vec::new(),
            taken: 0,
            snapshots: [left.clone(), right.clone()],
            plan,
        })
    }

    /// The next pairs, as many as are at hand, and none only at the end. This is quicker than
    /// taking them one at a time, and the two ways may be mixed.
    pub fn next_chunk(&mut self) -> Result<&[Pair]> {
        let taken = std::mem::replace(&mut self.taken, self.held.len());
        if taken < self.held.len() {
            return Ok(&self.held[taken..]);
        }
        find(&mut self.found, &self.snapshots[0])
    }

    /// The work so far, on both sides together.
    pub fn stats(&self) -> Stats {
        self.found.stats()
    }

    /// Who answers on the right side: [`Using::Scan`], or an index.
    pub fn using(&self) -> Using {
        self.plan.right.using()
    }

    /// The distance at which `am-kdj` or the incremental join stopped its first sweeps, once a
    /// pair has been taken. [`Join::estimator`] and [`Join::cutoff`] decide it.
    ///
    /// ```
    /// use nearfile::{Algorithm, Builder, Family, Join, Metric, Scalar, Schema, Shape};
    ///
    /// let schema = Schema::new(1, Scalar::F64, Shape::Point, Metric::L2)?;
    /// let mut build = Builder::new(schema).index(Family::Rtree).in_memory()?;
    /// build.extend(&[0.0, 4.0, 9.0])?;
    /// let join = Join::closest(1).algorithm(Algorithm::AmKdj).cutoff(0.5);
    /// let mut pairs = build.finish()?.snapshot().self_join(&join)?;
    /// assert_eq!(pairs.next_chunk()?[0].distance, 4.0);
    /// assert_eq!(pairs.estimated_cutoff(), Some(0.5));
    /// # Ok::<(), nearfile::Error>(())
    /// ```
    #[doc(hidden)]
    pub fn estimated_cutoff(&self) -> Option<f64> {
        self.found.estimated_cutoff()
    }

    /// How the pairs are found, and by whom.
    pub fn explain(&self) -> JoinPlan {
        self.plan.clone()
    }
}

fn find<'a>(found: &'a mut nearfile_join::Pairs, left: &Snapshot) -> Result<&'a [Pair]> {
    let chunk = left.threads().install(move || found.next_chunk())?;
    chunk.map_err(Error::in_join)
}

/// The plans of the right side and the left, and whether their trees are walked.
fn plan(
    left: Option<&Snapshot>,
    right: &Snapshot,
    join: &Join,
) -> Result<(Plan, Option<Plan>, bool)> {
    let of_right = join.probes(left.unwrap_or(right).len(), left.is_none());
    let of_left = Question {
        using: join.using_on_the_left(),
        ..join.probes(right.len(), false)
    };
    let plans = |form: Option<Form>| {
        let plan = |side, question: Question| {
            let form = form.unwrap_or(question.form);
            Plan::new(side, Question { form, ..question })
        };
        (plan(right, of_right), left.map(|left| plan(left, of_left)))
    };
    if let Some(walk) = join.walk() {
        let (right_plan, left_plan) = plans(Some(walk));
        let mut has_trees = true;
        for (side, plan) in [(right, &right_plan)]
            .into_iter()
            .chain(left.zip(left_plan.as_ref()))
        {
            has_trees &= side
                .stored(plan.family())?
                .is_some_and(|it| it.tree().is_some());
        }
        if has_trees {
            return Ok((right_plan, left_plan, true));
        }
    }
    let (right_plan, left_plan) = plans(None);
    Ok((right_plan, left_plan, false))
}

fn side(snapshot: &Snapshot, plan: &Plan) -> Result<Side> {
    let side = Side::new(snapshot.pages().clone(), snapshot.catalog().rows.clone());
    let Some(stored) = snapshot.stored(plan.family())? else {
        return Ok(side);
    };
    let side = side.index(Arc::clone(stored.searchable()));
    Ok(match stored.tree().filter(|_| plan.walks_trees()) {
        Some(tree) => side.tree(tree.clone()),
        None => side,
    })
}

impl Iterator for Pairs {
    type Item = Result<Pair>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.taken == self.held.len() {
            self.held.clear();
            self.taken = 0;
            match find(&mut self.found, &self.snapshots[0]) {
                Ok(chunk) => self.held.extend_from_slice(chunk),
                Err(error) => return Some(Err(error)),
            }
        }
        let pair = *self.held.get(self.taken)?;
        self.taken += 1;
        Some(Ok(pair))
    }
}

impl FusedIterator for Pairs {}

impl fmt::Debug for Pairs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pairs")
            .field("plan", &self.plan)
            .finish_non_exhaustive()
    }
}

/// How a join finds its pairs, and who answers on each side. It displays as a sentence.
#[derive(Clone, Debug)]
pub struct JoinPlan {
    method: &'static str,
    /// `None` in a self-join.
    left: Option<Plan>,
    right: Plan,
}

impl JoinPlan {
    /// The side that each row of the other is a query to, unless two trees are walked.
    #[doc(hidden)]
    pub fn searched(&self) -> Option<&Plan> {
        (self.method == PROBES).then(|| self.swapped().unwrap_or(&self.right))
    }

    /// The left side, if it has the only index, and so is searched for the closest pairs.
    fn swapped(&self) -> Option<&Plan> {
        let left = self.left.as_ref();
        left.filter(|left| left.family().is_some() && self.right.family().is_none())
    }
}

impl fmt::Display for JoinPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            method,
            left,
            right,
        } = self;
        match (*method, left) {
            (PROBES, Some(left)) if self.swapped().is_some() => {
                write!(f, "for each right row, {left}")
            }
            (PROBES, None) => write!(f, "for each row, {right}"),
            (PROBES, Some(_)) => write!(f, "for each left row, {right}"),
            (_, None) => write!(f, "{method}; on both sides, {right}"),
            (_, Some(left)) => write!(f, "{method}; on the left, {left}; on the right, {right}"),
        }
    }
}

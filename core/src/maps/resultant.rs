//! The resultant force and torque on each of any number of rigid bodies.

use std::sync::Arc;

use glam::Vec3;

use crate::device::Work;
use crate::geometry::Spatial;
use crate::graph::{Access, Key, Stage, Step};
use crate::particles::{Field, Set};

/// A stage that sums a vector and its moment over each group of a set's particles. It runs on any back end.
///
/// The totals are added to two fields of a second set, which has one row for each group.
#[derive(Clone)]
pub struct Resultant(Arc<ResultantFields>);

/// What a [`Resultant`] reads and writes.
#[derive(Clone, Copy)]
pub struct ResultantFields {
    /// Each particle's group: one more than the group's row, or zero for a particle that is in no group.
    pub group: Field<u32>,
    /// Each particle's vector.
    pub vector: Field<Vec3>,
    /// Each particle's lever arm, m. Its moment is `arm × vector`.
    pub arm: Field<Vec3>,
    /// The fields to which the sums of the vectors and of their moments are added.
    pub totals: [Field<Vec3>; 2],
    /// The typical magnitudes of one particle's vector and moment. A GPU sums in fixed point, so that the order of its
    /// threads does not matter. It resolves 4·10⁻⁹ of these magnitudes, and its totals can reach 3·10¹⁰ times them.
    pub scales: [f32; 2],
}

impl Resultant {
    /// The stage that sums these fields.
    pub fn new(fields: ResultantFields) -> Self {
        Self(Arc::new(fields))
    }
}

impl Stage for Resultant {
    fn name(&self) -> &str {
        "sum over each body"
    }

    fn access(&self) -> Access {
        let ResultantFields { group, vector, arm, totals: [sum, moment], .. } = *self.0;
        let access = Access::new().reads(group).reads(vector).reads(arm).adds_to(sum).adds_to(moment);
        access.running(Work::Resultant(Arc::clone(&self.0)))
    }

    fn run(&self, step: &Step) {
        if step.world.offload(|| self.work()) {
            return;
        }
        let ResultantFields { group, vector, arm, totals, .. } = *self.0;
        let set = Key::from(group).place.set.unwrap_or(Set::LIQUID);
        let (group, vector, arm) = (&*step.read(group), step.read(vector), step.read(arm));
        let [mut sums, mut moments] = totals.map(|field| step.write(field));
        let resultants = step.scratch().alloc_slice_fill_copy(sums.len(), Spatial::ZERO);
        for index in step.indices(set, |index| group.get(index) > 0).iter().map(|&index| index as usize) {
            if let Some(resultant) = resultants.get_mut(group.get(index) as usize - 1) {
                *resultant += Spatial::of_force(vector.get(index).as_dvec3(), arm.get(index).as_dvec3());
            }
        }
        for (row, resultant) in resultants.iter().enumerate() {
            let (sum, moment) = (sums.get(row), moments.get(row));
            sums.set(row, sum + resultant.linear.as_vec3());
            moments.set(row, moment + resultant.angular.as_vec3());
        }
    }

    fn work(&self) -> Option<Work> {
        Some(Work::Resultant(Arc::clone(&self.0)))
    }
}

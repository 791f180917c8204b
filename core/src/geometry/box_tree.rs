//! A bounding volume hierarchy, which answers spatial queries in time logarithmic in the number of boxes.

use glam::DVec3;

use super::Bounds;

/// The maximum number of boxes in a leaf.
const LEAF_SIZE: usize = 4;

/// A bounding volume hierarchy. A box is identified by its index in the list from which the tree was built.
#[derive(Default)]
pub struct BoxTree {
    items: Vec<(Bounds, usize)>,
    /// The bounding box of each node's items. Node `k` splits its items equally between nodes `2k + 1` and `2k + 2`.
    nodes: Vec<Bounds>,
}

impl BoxTree {
    /// Builds the tree over these boxes.
    pub fn new(boxes: impl IntoIterator<Item = Bounds>) -> Self {
        let mut items = Vec::from_iter(boxes.into_iter().zip(0..));
        let mut nodes = vec![Bounds::around(DVec3::ZERO); items.len().next_power_of_two()];
        split(0, &mut items, &mut nodes);
        Self { items, nodes }
    }

    /// Calls `visit` with the index of each box that touches `region`.
    pub fn visit(&self, region: &Bounds, mut visit: impl FnMut(usize)) {
        let touches = |bounds: &Bounds| if bounds.intersection(region).is_some() { 0.0 } else { 1.0 };
        self.descend(0, &self.items, &touches, &mut 1.0, &mut |index, _| visit(index));
    }

    /// The item with the smallest signed distance from `point`, and that distance, if it is below `limit`, m.
    ///
    /// `distance(index, limit)` returns one item's signed distance. It need not be exact above the limit passed to it.
    pub fn nearest(
        &self,
        point: DVec3,
        mut limit: f64,
        distance: impl Fn(usize, f64) -> f64,
    ) -> Option<(usize, f64)> {
        let mut found = None;
        // A box gives no lower bound for a point inside it, which may lie at any depth within the item.
        let lower_bound = |bounds: &Bounds| {
            Some(bounds.distance(point)).filter(|&gap| gap > 0.0).unwrap_or(f64::NEG_INFINITY)
        };
        self.descend(0, &self.items, &lower_bound, &mut limit, &mut |index, limit| {
            let item_distance = distance(index, *limit);
            if item_distance < *limit {
                (found, *limit) = (Some((index, item_distance)), item_distance);
            }
        });
        found
    }

    /// Visits the items whose `cost` is below `limit`, cheaper child first. `visit` may lower the limit.
    fn descend(
        &self,
        node: usize,
        items: &[(Bounds, usize)],
        cost: &impl Fn(&Bounds) -> f64,
        limit: &mut f64,
        visit: &mut impl FnMut(usize, &mut f64),
    ) {
        if items.len() <= LEAF_SIZE {
            for (bounds, index) in items {
                if cost(bounds) < *limit {
                    visit(*index, limit);
                }
            }
            return;
        }
        let (low, high) = items.split_at(items.len() / 2);
        let mut halves = [(2 * node + 1, low), (2 * node + 2, high)]
            .map(|(node, items)| (cost(&self.nodes[node]), node, items));
        if halves[1].0 < halves[0].0 {
            halves.reverse();
        }
        for (child_cost, node, items) in halves {
            if child_cost < *limit {
                self.descend(node, items, cost, limit, visit);
            }
        }
    }
}

/// Builds a subtree by splitting its items at the median of the axis along which their centres are most spread.
fn split(node: usize, items: &mut [(Bounds, usize)], nodes: &mut [Bounds]) {
    let around = |boxes: &mut dyn Iterator<Item = Bounds>| boxes.reduce(|a, b| a.union(&b));
    let Some(bounds) = around(&mut items.iter().map(|item| item.0)) else { return };
    nodes[node] = bounds;
    if items.len() > LEAF_SIZE {
        let centres = around(&mut items.iter().map(|item| Bounds::around(item.0.centre())));
        let (axis, half) = (centres.unwrap_or(bounds).size().max_position(), items.len() / 2);
        items.select_nth_unstable_by(half, |a, b| a.0.centre()[axis].total_cmp(&b.0.centre()[axis]));
        let (low, high) = items.split_at_mut(half);
        split(2 * node + 1, low, nodes);
        split(2 * node + 2, high, nodes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn queries_match_brute_force() {
        let scatter = |index: usize| {
            DVec3::from([0.754_877, 0.569_84, 0.414_21].map(|step| (index as f64 * step).fract()))
        };
        for count in [0, 1, 5, 64, 65, 300] {
            let boxes = Vec::from_iter(
                (0..count).map(|index| Bounds::around(scatter(index)).grown(0.02 * (index % 7) as f64)),
            );
            let tree = BoxTree::new(boxes.clone());
            for point in (1000..1050).map(scatter) {
                let min_distance = boxes.iter().map(|bounds| bounds.distance(point)).reduce(f64::min);
                assert_eq!(
                    tree.nearest(point, 9.0, |index, _| boxes[index].distance(point)).map(|found| found.1),
                    min_distance
                );
                let (region, mut touched) = (Bounds::around(point).grown(0.1), Vec::new());
                tree.visit(&region, |index| touched.push(index));
                touched.sort_unstable();
                assert!(
                    touched
                        .into_iter()
                        .eq((0..count).filter(|&index| boxes[index].intersection(&region).is_some()))
                );
            }
        }
    }
}

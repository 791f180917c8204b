//! Turning a hidden pointer's moves into turns of the head. kiss3d reports only where the pointer is, so it is put
//! back in the middle before it can reach an edge.

use kiss3d::egui::{Pos2, Rect, Vec2};

#[derive(Default)]
pub(super) struct Gaze {
    last: Option<Pos2>,
    /// Where the pointer has been sent, until it is seen there.
    sent: Option<Pos2>,
}

impl Gaze {
    /// How far the user has moved the pointer to bring it here, in points.
    pub fn follow(&mut self, pointer: Pos2) -> Vec2 {
        let last = self.last.replace(pointer).unwrap_or(pointer);
        // Moves from before the jump may still be on their way, and the jump may come merged with a later one.
        let jumped = self.sent.take_if(|sent| sent.distance(pointer) < last.distance(pointer));
        pointer - jumped.unwrap_or(last)
    }

    /// Where to put the pointer, if it has strayed from the middle of an area.
    pub fn recall(&mut self, area: Rect) -> Option<Pos2> {
        let middle = area.center().round();
        let has_strayed = self.last.is_none_or(|last| last.distance(middle) > 0.25 * area.size().min_elem());
        has_strayed.then(|| *self.sent.insert(middle))
    }
}

#[cfg(test)]
mod tests {
    use kiss3d::egui::{pos2, vec2};

    use super::*;

    #[test]
    fn putting_the_pointer_back_does_not_turn_the_head() {
        let (mut gaze, area) = (Gaze::default(), Rect::from_min_max(Pos2::ZERO, pos2(800.0, 600.0)));
        let mut turned = gaze.follow(pos2(400.0, 300.0)) + gaze.follow(pos2(600.0, 300.0));
        assert_eq!(gaze.recall(area), Some(pos2(400.0, 300.0)));
        for x in [610.0, 405.0, 420.0] {
            turned += gaze.follow(pos2(x, 300.0));
        }
        assert_eq!((turned, gaze.recall(area)), (vec2(230.0, 0.0), None));
    }
}

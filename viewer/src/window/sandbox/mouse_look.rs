//! Mouse look: turns the hidden pointer's movement into rotation of the view. kiss3d reports only the pointer's
//! absolute position, so the pointer is recentred before it can reach an edge.

use kiss3d::egui::{Pos2, Rect, Vec2};

#[derive(Default)]
pub(super) struct MouseLook {
    last: Option<Pos2>,
    /// The position that the pointer was warped to, kept until an event confirms the jump.
    sent: Option<Pos2>,
}

impl MouseLook {
    /// Records a new pointer position. Returns how far the user has moved the pointer, in logical pixels.
    pub fn follow(&mut self, pointer: Pos2) -> Vec2 {
        let last = self.last.replace(pointer).unwrap_or(pointer);
        // Events from before the jump may still be queued, and the jump may be merged with a later movement.
        let jumped = self.sent.take_if(|sent| sent.distance(pointer) < last.distance(pointer));
        pointer - jumped.unwrap_or(last)
    }

    /// Returns the position to warp the pointer to, if it has strayed from the centre of `area`.
    pub fn recentre(&mut self, area: Rect) -> Option<Pos2> {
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
        let (mut mouse_look, area) =
            (MouseLook::default(), Rect::from_min_max(Pos2::ZERO, pos2(800.0, 600.0)));
        let mut turned = mouse_look.follow(pos2(400.0, 300.0)) + mouse_look.follow(pos2(600.0, 300.0));
        assert_eq!(mouse_look.recentre(area), Some(pos2(400.0, 300.0)));
        for x in [610.0, 405.0, 420.0] {
            turned += mouse_look.follow(pos2(x, 300.0));
        }
        assert_eq!((turned, mouse_look.recentre(area)), (vec2(230.0, 0.0), None));
    }
}

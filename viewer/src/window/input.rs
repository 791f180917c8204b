//! Translates kiss3d's events into egui's. kiss3d's own translation runs only inside its scene pipeline.

use kiss3d::egui::{self, Event, PointerButton, Pos2, vec2};
use kiss3d::event::{Action, Key, Modifiers, MouseButton, WindowEvent};

/// kiss3d reports ten units per notch of the wheel, and a notch should scroll about forty logical pixels.
const SCROLL: f32 = 4.0;

/// The events that are queued for the next frame.
#[derive(Default)]
pub(super) struct Input {
    pub events: Vec<Event>,
    pointer: Pos2,
    /// Whether the last key press was a shortcut. kiss3d also reports a shortcut's letter as typed text, which must be
    /// ignored.
    is_shortcut: bool,
}

fn modifiers(held: Modifiers) -> egui::Modifiers {
    let ctrl = held.contains(Modifiers::Control);
    let mac_cmd = cfg!(target_os = "macos") && held.contains(Modifiers::Super);
    let (alt, shift) = (held.contains(Modifiers::Alt), held.contains(Modifiers::Shift));
    egui::Modifiers { alt, ctrl, shift, mac_cmd, command: ctrl || mac_cmd }
}

fn key(key: Key) -> Option<egui::Key> {
    let name = format!("{key:?}");
    egui::Key::from_name(match key {
        Key::Back => "Backspace",
        Key::NumpadEnter => "Enter",
        Key::LBracket => "[",
        Key::RBracket => "]",
        Key::Add => "=",
        Key::Subtract => "-",
        _ => name.trim_start_matches("Key"),
    })
}

impl Input {
    /// Queues an event. `scale` is the number of pixels per logical pixel.
    pub fn add(&mut self, event: WindowEvent, scale: f32) {
        if let WindowEvent::Key(_, Action::Press, held) = event {
            // Ctrl with Alt is AltGr, which types a character.
            self.is_shortcut = modifiers(held).command && !modifiers(held).alt;
        }
        let translated = match event {
            WindowEvent::CursorPos(x, y, _) => {
                self.pointer = Pos2::new(x as f32, y as f32) / scale;
                Some(Event::PointerMoved(self.pointer))
            }
            WindowEvent::MouseButton(button, action, held) => {
                let button = match button {
                    MouseButton::Button1 => PointerButton::Primary,
                    MouseButton::Button2 => PointerButton::Secondary,
                    _ => PointerButton::Middle,
                };
                let pressed = action == Action::Press;
                Some(Event::PointerButton { pos: self.pointer, button, pressed, modifiers: modifiers(held) })
            }
            WindowEvent::Scroll(x, y, held) => Some(Event::MouseWheel {
                unit: egui::MouseWheelUnit::Point,
                delta: SCROLL * vec2(x as f32, y as f32),
                phase: egui::TouchPhase::Move,
                modifiers: modifiers(held),
            }),
            WindowEvent::Char(character) if !character.is_control() && !self.is_shortcut => {
                Some(Event::Text(character.into()))
            }
            WindowEvent::Key(code, action, held) => key(code).map(|key| Event::Key {
                key,
                physical_key: None,
                pressed: action == Action::Press,
                repeat: false,
                modifiers: modifiers(held),
            }),
            _ => None,
        };
        self.events.extend(translated);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shortcut_types_nothing() {
        let mut input = Input::default();
        for (code, letter, held) in [
            (Key::A, 'a', Modifiers::Control),
            (Key::B, 'b', Modifiers::empty()),
            (Key::Key8, '[', Modifiers::Control | Modifiers::Alt),
        ] {
            input.add(WindowEvent::Key(code, Action::Press, held), 1.0);
            input.add(WindowEvent::Char(letter), 1.0);
        }
        let typed = input
            .events
            .iter()
            .filter_map(|event| if let Event::Text(text) = event { Some(&**text) } else { None });
        assert_eq!(String::from_iter(typed), "b[");
    }
}

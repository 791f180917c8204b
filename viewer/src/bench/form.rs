//! A scene's settings as editable rows. The rows are built from the registry, so no variant is named here.

use lahar_core::registry::{Entry, Parameter, Parameters, Registry, slots};
use lahar_scenes::scene::Material;
use lahar_scenes::{Blueprint, Choice, Document, Scene};

/// A new value, as RON, for the given path in the scene.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Edit {
    pub path: Vec<String>,
    pub value: String,
}

/// One editable parameter.
#[derive(Clone)]
pub(crate) struct Row {
    pub parameter: Parameter,
    pub path: Vec<String>,
    /// The value in the scene, as RON. Empty if the scene leaves the parameter at its default.
    pub given: String,
    /// The value that applies if the scene gives none, as RON.
    pub fallback: String,
}

impl Row {
    /// The edit that sets the parameter to the typed text, unless that text is unchanged. Empty text selects the
    /// default.
    pub fn edit(&self, typed: &str) -> Option<Edit> {
        let typed = typed.trim();
        let value = if typed.is_empty() { self.parameter.default.as_deref()? } else { typed };
        (typed != self.given).then(|| Edit { path: self.path.clone(), value: value.to_owned() })
    }

    /// The parameter's value, if it is a boolean.
    pub fn as_bool(&self) -> Option<bool> {
        (if self.given.is_empty() { &self.fallback } else { &self.given }).parse().ok()
    }
}

/// A pipeline slot, with its chosen variant, the available variants, and the chosen variant's parameters.
pub(crate) struct SlotForm {
    pub name: &'static str,
    pub chosen: String,
    pub variants: Vec<Entry>,
    pub rows: Vec<Row>,
}

/// All the settings that the panel can change.
pub(crate) struct Form {
    pub scene: Vec<Row>,
    pub slots: Vec<SlotForm>,
    /// Every optional stage in the registry, with its rows if the scene uses it.
    pub stages: Vec<(Entry, Option<Vec<Row>>)>,
    pub materials: Vec<(String, Vec<Row>)>,
    listed_stages: Vec<Choice>,
}

fn owned(path: &[&str]) -> Vec<String> {
    path.iter().map(|&segment| segment.to_owned()).collect()
}

impl Form {
    pub fn new(document: &Document, blueprint: &Blueprint, registry: &Registry) -> Self {
        let row = |within: &[&str], parameter: &Parameter| {
            let path = owned(&[within, &[parameter.name]].concat());
            let given = document.value_at(&path).filter(|&text| text != "None").unwrap_or_default();
            let chosen = blueprint.chosen().iter().find(|chosen| chosen.path == path);
            let fallback = chosen.map(|chosen| &chosen.value).or(parameter.default.as_ref());
            let fallback = fallback.filter(|&text| text != "None").cloned().unwrap_or_default();
            Row { parameter: parameter.clone(), given: given.to_owned(), fallback, path }
        };
        let rows = |within: &[&str], parameters: &[Parameter]| -> Vec<Row> {
            parameters.iter().map(|parameter| row(within, parameter)).collect()
        };
        let variants = |slot| registry.entries().iter().filter(move |entry| entry.slot == slot).cloned();
        let (pipeline, physics) = (&blueprint.scene().pipeline, blueprint.physics());

        let mut scene = rows(&[], &Scene::parameters());
        scene.retain(|row| ["spacing", "duration", "gravity"].contains(&row.parameter.name));
        for row in scene.iter_mut().filter(|row| row.parameter.name == "gravity") {
            // Adding zero turns −0 into 0.
            let gravity = physics.gravity + 0.0;
            let parts = physics.dimensions().axes().map(|axis| gravity[axis.index()].to_string());
            row.fallback = format!("({})", parts.collect::<Vec<_>>().join(", "));
        }
        let slot = |(name, choice): (&'static str, &Choice)| {
            let entry = variants(name).find(|entry| entry.name == choice.name());
            let rows = entry.map(|entry| rows(&["pipeline", name], &entry.parameters)).unwrap_or_default();
            SlotForm { name, chosen: choice.name().to_owned(), variants: variants(name).collect(), rows }
        };
        let stage = |entry: Entry| {
            let index = pipeline.stages.iter().position(|choice| choice.name() == entry.name);
            let rows = index.map(|at| rows(&["pipeline", "stages", &at.to_string()], &entry.parameters));
            (entry, rows)
        };
        let material = |name: &String| {
            let mut rows = rows(&["materials", name], &Material::parameters());
            let built_in = Material::built_in().shift_remove(name.as_str()).map(Choice::from);
            if let Some(built_in) = built_in.and_then(|choice| Document::parse(name, choice.text()).ok()) {
                for row in &mut rows {
                    let value = built_in.value_at(&row.path[2..]).filter(|&text| text != "None");
                    row.fallback = value.unwrap_or(&row.fallback).to_owned();
                }
            }
            (name.clone(), rows)
        };
        let single = pipeline.choices().into_iter().filter(|(name, _)| *name != slots::STAGES.name);
        Self {
            scene,
            slots: single.map(slot).collect(),
            stages: variants(slots::STAGES.name).map(stage).collect(),
            materials: physics.materials.iter().map(|used| material(&used.name)).collect(),
            listed_stages: pipeline.stages.clone(),
        }
    }

    /// The edit that puts a variant in its slot, or adds it to the optional stages. `values` holds the RON text of its
    /// [`required`] parameters.
    pub fn choose(&self, entry: &Entry, values: &[String]) -> Edit {
        let fields =
            required(entry).zip(values).map(|(parameter, text)| format!("{}: {text}", parameter.name));
        let fields = fields.collect::<Vec<_>>().join(", ");
        let value =
            if fields.is_empty() { entry.name.to_owned() } else { format!("{}({fields})", entry.name) };
        if entry.slot == slots::STAGES.name {
            self.list_stages(entry, Some(&value))
        } else {
            Edit { path: owned(&["pipeline", entry.slot]), value }
        }
    }

    /// The edit that removes an optional stage.
    pub fn remove_stage(&self, entry: &Entry) -> Edit {
        self.list_stages(entry, None)
    }

    fn list_stages(&self, without: &Entry, with: Option<&str>) -> Edit {
        let others = self.listed_stages.iter().filter(|choice| choice.name() != without.name);
        let list: Vec<_> = others.map(Choice::text).chain(with).collect();
        Edit { path: owned(&["pipeline", "stages"]), value: format!("[{}]", list.join(", ")) }
    }
}

/// The parameters that have no default, and so must be given when the variant is chosen.
pub(crate) fn required(entry: &Entry) -> impl Iterator<Item = &Parameter> {
    entry.parameters.iter().filter(|parameter| parameter.default.is_none())
}

#[cfg(test)]
mod tests {
    use lahar_core::prelude::*;
    use lahar_scenes::Options;

    use super::*;

    parameters! {
        /// A plugin's stage, which the viewer does not know.
        pub struct Stranger {
            /// Required.
            strength: f64,
            /// Optional.
            eager: bool = true,
        }
    }

    impl Variant for Stranger {
        fn install(&self, _: &mut Setup) -> Result<(), Problem> {
            Ok(())
        }
    }

    fn form_after(edits: &[Edit]) -> Form {
        let mut registry = lahar_scenes::registry();
        registry.add::<Stranger>(slots::STAGES);
        let mut document = Document::open("dam_break").unwrap();
        document.set("spacing", "0.1").unwrap();
        edits.iter().for_each(|edit| document.set_at(&edit.path, &edit.value).unwrap());
        Form::new(&document, &Blueprint::new(&document, &registry, Options::default()).unwrap(), &registry)
    }

    #[test]
    fn a_plugins_stage_can_be_added_set_and_removed() {
        let before = form_after(&[]);
        let (entry, rows) = before.stages.last().unwrap();
        assert!(entry.name == "Stranger" && rows.is_none());

        let add = before.choose(entry, &["2".to_owned()]);
        let after = form_after(std::slice::from_ref(&add));
        let rows = after.stages.last().unwrap().1.as_ref().unwrap();
        assert_eq!((rows[0].given.as_str(), rows[1].as_bool()), ("2", Some(true)));
        assert!(form_after(&[add, after.remove_stage(entry)]).stages.last().unwrap().1.is_none());
    }

    #[test]
    fn a_default_from_the_physics_is_shown_and_an_empty_row_returns_to_it() {
        let sound_speed = |form: &Form| {
            let rows = &form.slots.iter().find(|slot| slot.name == "pressure").unwrap().rows;
            rows.iter().find(|row| row.parameter.name == "sound_speed").unwrap().clone()
        };
        let untouched = sound_speed(&form_after(&[]));
        assert!(untouched.fallback.parse::<f64>().unwrap() > 10.0);
        assert_eq!(untouched.edit(" "), None);

        let set = untouched.edit("50").unwrap();
        let changed = sound_speed(&form_after(std::slice::from_ref(&set)));
        assert_eq!(changed.given, "50");
        let restored = sound_speed(&form_after(&[set, changed.edit("").unwrap()]));
        assert_eq!((restored.given, restored.fallback), (String::new(), untouched.fallback));
    }

    #[test]
    fn a_built_in_material_shows_its_values_and_takes_new_ones() {
        let density = |form: Form| form.materials[0].1[0].clone();
        let row = density(form_after(&[]));
        assert_eq!(row.fallback.parse(), Ok(1000.0));
        assert_eq!(density(form_after(&[row.edit("900").unwrap()])).given, "900");
    }
}

//! The names that a custom model's formulas may use.

use super::{Definition, Written};
use crate::error::{Error, Result};
use crate::formula::{self, Expression, Scope};
use crate::input::{Node, names};

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Parameter,
    State,
    Definition {
        uses_state: bool,
    },
    /// A definition that has not been read yet.
    Pending,
    Index,
}

impl Role {
    fn varies(self) -> bool {
        matches!(self, Self::State | Self::Definition { uses_state: true })
    }

    fn words(self) -> &'static str {
        match self {
            Self::Parameter => "a parameter",
            Self::State => "a state",
            Self::Definition { .. } | Self::Pending => "a definition",
            Self::Index => "an index",
        }
    }
}

/// Which names a formula may use.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Visibility {
    /// Those that do not depend on the state.
    Constants,
    All,
}

/// Each slot's name and role.
pub(super) struct Names {
    slots: Vec<(String, Role)>,
    visibility: Visibility,
}

impl Scope for Names {
    fn slot(&mut self, typed: &str) -> Option<usize> {
        let slot = self.find(typed, |role| self.visibility == Visibility::All || !role.varies())?;
        (self.slots[slot].1 != Role::Pending).then_some(slot)
    }

    fn unknown(&self, typed: &str) -> Error {
        let Some(slot) = self.find(typed, |_| true) else {
            return names::unknown("parameter or state", typed, &self.names(|_| true));
        };
        let (name, role) = &self.slots[slot];
        if role.varies() {
            Error::new(format!("`{name}` changes with the state, so it cannot be used here"))
        } else if self.next_pending() == Some(slot) {
            Error::new(format!("the definition of `{name}` uses itself"))
        } else {
            Error::new(format!("`{name}` is defined further down"))
                .help("a definition may use only those above it")
        }
    }
}

impl Names {
    pub fn new(
        parameters: &[(Node, Node)],
        states: &[(Node, Node)],
        definitions: &[(Node, Node)],
    ) -> Result<Self> {
        let mut scope = Self { slots: Vec::new(), visibility: Visibility::All };
        let groups =
            [(parameters, Role::Parameter), (states, Role::State), (definitions, Role::Pending)];
        for (entries, role) in groups {
            entries.iter().try_for_each(|(key, _)| scope.add(key, role))?;
        }
        Ok(scope)
    }

    fn add(&mut self, key: &Node, role: Role) -> Result<()> {
        key.read(formula::check_name)?;
        let name = key.text()?;
        if let Some((_, other)) = self.slots.iter().find(|(known, _)| known == name) {
            return Err(key.error(format!(
                "`{name}` is both {} and {}",
                other.words(),
                role.words()
            )));
        }
        self.slots.push((name.into(), role));
        Ok(())
    }

    fn find(&self, typed: &str, admits: impl Fn(Role) -> bool) -> Option<usize> {
        let slots = (0..self.slots.len()).filter(|&slot| admits(self.slots[slot].1));
        names::find(typed, slots, |slot| &self.slots[slot].0)
    }

    fn names(&self, admits: impl Fn(Role) -> bool) -> Vec<&String> {
        self.slots.iter().filter(|(_, role)| admits(*role)).map(|(name, _)| name).collect()
    }

    fn next_pending(&self) -> Option<usize> {
        self.slots.iter().position(|(_, role)| *role == Role::Pending)
    }

    /// Reads the formula of the next definition.
    pub fn define(&mut self, node: &Node) -> Result<Definition> {
        let formula = self.formula(node, Visibility::All)?;
        let uses_state = formula
            .expression
            .has(&|part| matches!(part, Expression::Slot(slot) if self.slots[*slot].1.varies()));
        if let Some(slot) = self.next_pending() {
            self.slots[slot].1 = Role::Definition { uses_state };
        }
        Ok(Definition { formula, uses_state })
    }

    pub fn add_index(&mut self, key: &Node) -> Result<()> {
        self.add(key, Role::Index)
    }

    pub fn remove_indices(&mut self) {
        self.slots.retain(|(_, role)| *role != Role::Index);
    }

    /// The slot of the state that a key names.
    pub fn state(&self, key: &Node) -> Result<usize> {
        let is_state = |role| role == Role::State;
        key.read(|typed| {
            self.find(typed, is_state)
                .ok_or_else(|| names::unknown("state", typed, &self.names(is_state)))
        })
    }

    pub fn formula(&mut self, node: &Node, visibility: Visibility) -> Result<Written> {
        self.part_of(node, node.text()?, visibility)
    }

    /// The two ends of `A..B`.
    pub fn range(&mut self, node: &Node, visibility: Visibility) -> Result<[Written; 2]> {
        let Some((from, to)) = node.text()?.split_once("..") else {
            return Err(node.error("a range is written like \"0..limit - 1\""));
        };
        Ok([self.part_of(node, from, visibility)?, self.part_of(node, to, visibility)?])
    }

    /// Reads `text`, and blames `node` for any fault in it.
    pub fn part_of(&mut self, node: &Node, text: &str, visibility: Visibility) -> Result<Written> {
        self.visibility = visibility;
        let expression = node.read(|_| Expression::parse(text, self))?;
        Ok(Written { expression, node: node.clone() })
    }
}

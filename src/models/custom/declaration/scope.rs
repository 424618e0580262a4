//! Name resolution for the formulas of a custom chain.

use super::{Definition, Formula, RangeFormula};
use crate::error::{Error, Result};
use crate::formula::{self, Expression, Scope};
use crate::input::{Node, names};

/// What a name stands for.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Parameter,
    State,
    Definition {
        uses_state: bool,
    },
    /// A definition that has not been parsed yet.
    Pending,
    /// An index of the family of transitions being parsed.
    Index,
}

impl Role {
    fn depends_on_state(self) -> bool {
        matches!(self, Self::State | Self::Definition { uses_state: true })
    }

    fn noun(self) -> &'static str {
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
    /// Only the names that do not depend on the state.
    Constants,
    All,
}

struct Slot {
    name: String,
    role: Role,
}

/// The symbol table, with the slots in the order that [`super::Declaration`] describes.
pub(super) struct ChainScope {
    slots: Vec<Slot>,
    /// The visibility for the formula being parsed.
    visibility: Visibility,
}

impl Scope for ChainScope {
    fn slot(&mut self, typed: &str) -> Option<usize> {
        let is_visible =
            |role: Role| self.visibility == Visibility::All || !role.depends_on_state();
        let slot = self.find(typed, is_visible)?;
        (self.slots[slot].role != Role::Pending).then_some(slot)
    }

    fn unknown(&self, typed: &str) -> Error {
        let Some(slot) = self.find(typed, |_| true) else {
            return names::unknown("parameter or state", typed, &self.names(|_| true));
        };
        let Slot { name, role } = &self.slots[slot];
        if role.depends_on_state() {
            Error::new(format!("`{name}` changes with the state, so it cannot be used here"))
        } else if self.next_pending() == Some(slot) {
            Error::new(format!("the definition of `{name}` uses itself"))
        } else {
            Error::new(format!("`{name}` is defined further down"))
                .help("a definition may use only those above it")
        }
    }
}

impl ChainScope {
    pub fn new(
        parameters: &[(Node, Node)],
        variables: &[(Node, Node)],
        definitions: &[(Node, Node)],
    ) -> Result<Self> {
        let mut scope = Self { slots: Vec::new(), visibility: Visibility::All };
        let groups =
            [(parameters, Role::Parameter), (variables, Role::State), (definitions, Role::Pending)];
        for (entries, role) in groups {
            for (key, _) in entries {
                scope.add(key, role)?;
            }
        }
        Ok(scope)
    }

    fn add(&mut self, key: &Node, role: Role) -> Result<()> {
        key.read(formula::check_name)?;
        let name = key.text()?;
        if let Some(existing) = self.slots.iter().find(|slot| slot.name == name) {
            let message = format!("`{name}` is both {} and {}", existing.role.noun(), role.noun());
            return Err(key.error(message));
        }
        self.slots.push(Slot { name: name.into(), role });
        Ok(())
    }

    /// The slot that `typed` names, among those whose role passes `filter`.
    fn find(&self, typed: &str, filter: impl Fn(Role) -> bool) -> Option<usize> {
        let slots = (0..self.slots.len()).filter(|&slot| filter(self.slots[slot].role));
        names::find(typed, slots, |slot| &self.slots[slot].name)
    }

    fn names(&self, filter: impl Fn(Role) -> bool) -> Vec<&String> {
        self.slots.iter().filter(|slot| filter(slot.role)).map(|slot| &slot.name).collect()
    }

    /// The slot of the first definition that has not been parsed.
    fn next_pending(&self) -> Option<usize> {
        self.slots.iter().position(|slot| slot.role == Role::Pending)
    }

    /// Parses the formula of the first pending definition, after which other formulas may use it.
    pub fn parse_next_definition(&mut self, node: &Node) -> Result<Definition> {
        let formula = self.parse(node, Visibility::All)?;
        let uses_state = formula.expression.any_node(&|part| match part {
            Expression::Slot(slot) => self.slots[*slot].role.depends_on_state(),
            _ => false,
        });
        if let Some(slot) = self.next_pending() {
            self.slots[slot].role = Role::Definition { uses_state };
        }
        Ok(Definition { formula, uses_state })
    }

    pub fn add_index(&mut self, key: &Node) -> Result<()> {
        self.add(key, Role::Index)
    }

    pub fn remove_indices(&mut self) {
        self.slots.retain(|slot| slot.role != Role::Index);
    }

    /// The slot of the state variable that `key` names.
    pub fn variable_slot(&self, key: &Node) -> Result<usize> {
        let is_state = |role| role == Role::State;
        key.read(|typed| {
            self.find(typed, is_state)
                .ok_or_else(|| names::unknown("state", typed, &self.names(is_state)))
        })
    }

    pub fn parse(&mut self, node: &Node, visibility: Visibility) -> Result<Formula> {
        self.parse_text(node, node.text()?, visibility)
    }

    pub fn parse_optional(
        &mut self,
        node: Option<&Node>,
        visibility: Visibility,
    ) -> Result<Option<Formula>> {
        node.map(|node| self.parse(node, visibility)).transpose()
    }

    /// Parses `FORMULA..FORMULA`.
    pub fn parse_range(&mut self, node: &Node, visibility: Visibility) -> Result<RangeFormula> {
        let Some((from, to)) = node.text()?.split_once("..") else {
            return Err(node.error("a range is written like \"0..limit - 1\""));
        };
        Ok(RangeFormula {
            from: self.parse_text(node, from, visibility)?,
            to: self.parse_text(node, to, visibility)?,
        })
    }

    /// Parses `text`, which need not be the text of `node`. Errors in the formula point at `node`.
    pub fn parse_text(
        &mut self,
        node: &Node,
        text: &str,
        visibility: Visibility,
    ) -> Result<Formula> {
        self.visibility = visibility;
        let expression = node.read(|_| Expression::parse(text, self))?;
        Ok(Formula { expression, node: node.clone() })
    }
}

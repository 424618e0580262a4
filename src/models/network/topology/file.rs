//! Reads a hierarchy from a TOML file.
//!
//! ```text
//! roots      = [NAME, ...]
//! root_links = [[ROOT, ROOT], ...]     must connect all the roots
//! neighbors  = [[ZONE, ZONE], ...]     optional; by default each city is a patch of hexagons
//! parents    = { NAME = PARENT, ... }  a name here that is nobody's parent is a zone
//! weights    = { ZONE = NUMBER, ... }  optional; relative populations, 1 by default
//! ```

use foldhash::{HashMap, HashMapExt};

use super::Topology;
use super::builder::{Builder, MAX_DEPTH, MAX_ROOTS};
use crate::error::{Error, Result, excerpt};
use crate::input::{Node, names};
use crate::spec::Quantity;

impl Topology {
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let document = Node::parse(name, text)?;
        let fields =
            document.fields(&["roots", "root_links", "neighbors", "parents", "weights"])?;
        let roots = fields.require("roots")?;
        if !(1..=MAX_ROOTS).contains(&roots.items().len()) {
            return Err(
                roots.error(format!("there must be from 1 to the limit of {MAX_ROOTS} `roots`"))
            );
        }
        let mut tree = Tree::from_parents(roots.items(), fields.require("parents")?.entries()?)?;
        if !tree.builder.databases.iter().any(|entry| entry.is_zone) {
            return Err(Error::new(format!("{name} has no zones: list each under `[parents]`")));
        }
        tree.builder.root_links = tree.pairs(fields.items("root_links"), "root")?;
        tree.check_connected(roots.items())?;
        if let Some(neighbors) = fields.get("neighbors") {
            tree.builder.neighbors = Some(tree.pairs(neighbors.items(), "zone")?);
        }
        if let Some(weights) = fields.get("weights") {
            for (zone, weight) in weights.entries()? {
                let index = tree.find(zone, "zone")?;
                tree.builder.databases[index].weight = weight.read(parse_weight)?;
            }
        }
        Ok(tree.builder.finish())
    }
}

fn parse_weight(text: &str) -> Result<f64> {
    let weight = Quantity::parse_bare(text)?;
    if crate::spec::Range::POSITIVE.holds(weight) {
        Ok(weight)
    } else {
        Err(Error::new("a zone's weight must be a number from 1e-12 to 1e12"))
    }
}

/// A builder, with the index of each database by name.
struct Tree<'a> {
    builder: Builder,
    indices: HashMap<&'a str, usize>,
}

impl<'a> Tree<'a> {
    fn from_parents(roots: &'a [Node], parents: &'a [(Node, Node)]) -> Result<Self> {
        let mut tree = Self { builder: Builder::default(), indices: HashMap::new() };
        for root in roots {
            let name = root.text()?;
            let index = tree.builder.add(name.into(), None);
            if tree.indices.insert(name, index).is_some() {
                return Err(root.error("this root is listed twice"));
            }
        }
        let mut parent_of = HashMap::new();
        for (child, parent) in parents {
            if tree.indices.contains_key(child.text()?) {
                return Err(child.error("a root cannot have a parent"));
            }
            parent_of.insert(child.text()?, parent);
        }
        for (child, _) in parents {
            tree.attach(child, &parent_of)?;
        }
        Ok(tree)
    }

    /// Adds a database, after those of its ancestors that are not in the tree yet.
    fn attach(&mut self, child: &'a Node, parent_of: &HashMap<&str, &'a Node>) -> Result<()> {
        let too_deep =
            || child.error(format!("the hierarchy is deeper than the limit of {MAX_DEPTH} levels"));
        let mut path: Vec<&str> = Vec::new();
        let mut here = child;
        let mut parent = loop {
            let name = here.text()?;
            if let Some(&index) = self.indices.get(name) {
                break index;
            }
            if let Some(start) = path.iter().position(|earlier| *earlier == name) {
                return Err(here.error(format!(
                    "the parents form a cycle: {} → {}",
                    excerpt(&path[start..].join(" → ")),
                    excerpt(name)
                )));
            }
            if path.len() > MAX_DEPTH {
                return Err(too_deep());
            }
            path.push(name);
            here = parent_of.get(name).ok_or_else(|| {
                let known = self.indices.keys().chain(parent_of.keys()).copied();
                let mut known: Vec<&str> = known.filter(|known| !path.contains(known)).collect();
                known.sort_unstable();
                let message = format!(
                    "`{}` is an orphan: it has no parent and is not among the `roots`",
                    excerpt(name)
                );
                names::suggesting(here.error(message), name, &known)
            })?;
        };
        for name in path.into_iter().rev() {
            parent = self.builder.add(name.into(), Some(parent));
            self.indices.insert(name, parent);
        }
        if self.builder.databases[parent].depth > MAX_DEPTH { Err(too_deep()) } else { Ok(()) }
    }

    /// Checks that the links between roots lead from the first root to every other.
    fn check_connected(&self, roots: &[Node]) -> Result<()> {
        let root_hops = self.builder.hops_from(0, &self.builder.adjacent_roots());
        let Some((root, _)) = roots.iter().zip(root_hops).find(|(_, hops)| *hops == u32::MAX)
        else {
            return Ok(());
        };
        let message =
            format!("the root `{}` is disconnected from the first", excerpt(root.text()?));
        Err(root
            .error(message)
            .help("link the roots in pairs: root_links = [[\"east\", \"west\"]]"))
    }

    /// The index of the database that a node names, which must be of this `kind`: "root" or "zone".
    fn find(&self, node: &Node, kind: &str) -> Result<usize> {
        let databases = &self.builder.databases;
        let is_of_kind = |index: &usize| {
            if kind == "root" {
                databases[*index].parent.is_none()
            } else {
                databases[*index].is_zone
            }
        };
        node.read(|name| {
            self.indices.get(name).copied().filter(is_of_kind).ok_or_else(|| {
                let known: Vec<&str> = (0..databases.len())
                    .filter(is_of_kind)
                    .map(|index| databases[index].name.as_str())
                    .collect();
                names::unknown(kind, name, &known)
            })
        })
    }

    fn pairs(&self, nodes: &[Node], kind: &str) -> Result<Vec<(usize, usize)>> {
        let pair = |node: &Node| match node.items() {
            [a, b] => Ok((self.find(a, kind)?, self.find(b, kind)?)),
            _ => Err(node.error(format!("expected a pair of {kind}s, like [\"a\", \"b\"]"))),
        };
        nodes.iter().map(pair).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn branches_may_differ_in_depth() {
        let text = "roots = ['e', 'w']\nroot_links = [['e', 'w']]\nparents = { a = 'n', b = 'n', \
                    n = 'e', c = 'w' }";
        let topology = Topology::parse("t", text).unwrap();
        let zone = |name| topology.zones.iter().position(|zone| zone.name == name).unwrap() as u32;
        assert_eq!(
            [("a", "b"), ("a", "c"), ("c", "b")].map(|(a, b)| topology.distance(zone(a), zone(b))),
            [2, 4, 4]
        );
        assert_eq!(topology.distance_bounds(), (2, 4));
    }

    #[test]
    fn names_each_kind_of_fault() {
        for (text, message) in [
            ("roots = ['r']\nparents = { a = 'b', b = 'c', c = 'b' }", "cycle: b → c → b"),
            ("roots = ['r']\nparents = { a = 'r', b = 'q' }", "`q` is an orphan"),
            ("roots = ['r', 's']\nparents = { a = 'r', b = 's' }", "`s` is disconnected"),
            ("roots = ['r']\nparents = {}", "no zones"),
            ("roots = ['r']\nparents = { a = 'r' }\nneighbors = [['a', 'r']]", "unknown zone `r`"),
        ] {
            let error = Topology::parse("t", text).unwrap_err();
            assert!(error.message().contains(message), "{error}");
        }
    }
}

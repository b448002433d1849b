//! Places in a tree, which XPath selects and a copy changes.

use std::rc::Rc;

use super::tree::{Child, Name, Tree};

/// An element, a text or an attribute.
#[derive(Clone)]
pub struct Spot {
    root: Rc<Tree>,
    /// Which child to take at each level.
    path: Vec<usize>,
    attribute: Option<usize>,
}

impl Spot {
    /// The root of `tree`.
    pub fn root(tree: Tree) -> Self {
        Self { root: Rc::new(tree), path: Vec::new(), attribute: None }
    }

    /// Orders the spots of one tree as its document does.
    pub fn order(&self) -> (&[usize], Option<usize>) {
        (&self.path, self.attribute)
    }

    /// The element at the end of its path, or the text there.
    fn end(&self) -> Result<&Tree, &str> {
        self.path.iter().try_fold(&*self.root, |tree, &index| match &tree.children[index] {
            Child::Element(element) => Ok(element),
            Child::Text(text) => Err(text.as_str()),
        })
    }

    /// The element, if it is one.
    pub fn element(&self) -> Option<&Tree> {
        self.end().ok().filter(|_| self.attribute.is_none())
    }

    /// Its name, unless it is a text.
    pub fn name(&self) -> Option<&Name> {
        let element = self.end().ok()?;
        Some(self.attribute.map_or(&element.name, |index| &element.attributes[index].0))
    }

    /// Its string-value.
    pub fn text(&self) -> String {
        match (self.end(), self.attribute) {
            (Ok(element), Some(index)) => element.attributes[index].1.clone(),
            (Ok(element), None) => element.text(),
            (Err(text), _) => text.into(),
        }
    }

    /// The elements and texts directly in it.
    pub fn children(&self) -> Vec<Self> {
        let count = self.element().map_or(0, |element| element.children.len());
        (0..count)
            .map(|it| Self { path: [&self.path[..], &[it]].concat(), ..self.clone() })
            .collect()
    }

    /// Its attributes.
    pub fn attributes(&self) -> Vec<Self> {
        let count = self.element().map_or(0, |element| element.attributes.len());
        (0..count).map(|index| Self { attribute: Some(index), ..self.clone() }).collect()
    }

    /// Itself, and all the elements and texts in it.
    pub fn descendants(&self) -> Vec<Self> {
        [self.clone()]
            .into_iter()
            .chain(self.children().iter().flat_map(Self::descendants))
            .collect()
    }

    /// The whole tree, with this spot's content replaced by that of `new`.
    pub fn replace(self, new: Child, takes_name: bool) -> Tree {
        let Self { root, path, attribute } = self;
        let text = || Tree::new(Name::default(), vec![new.clone()]).text();
        let mut root = Rc::unwrap_or_clone(root);
        let end = path.iter().try_fold(&mut root, |tree, &index| match &mut tree.children[index] {
            Child::Element(element) => Ok(element),
            Child::Text(old) => Err(old),
        });
        match (end, attribute) {
            (Err(old), _) => *old = text(),
            (Ok(element), Some(index)) => element.attributes[index].1 = text(),
            (Ok(element), None) => match new {
                Child::Element(new) if takes_name => *element = new,
                Child::Element(new) => *element = Tree { name: element.name.clone(), ..new },
                Child::Text(_) => element.children = vec![new],
            },
        }
        root
    }
}

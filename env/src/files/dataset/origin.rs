//! Where a row of a generated set comes from.

use std::collections::HashMap;

use super::Row;
use crate::text::Cause;
use crate::{
    Automorphism, Balanced, Certificate, CertifyError, Derivation, Presentation, id, notation,
};

/// The columns of an origin, as `text::field_name` gives them.
pub(super) const FIELDS: [&str; 5] = ["sourceid", "sourcer1", "sourcer2", "ximage", "yimage"];

/// An image is as long as the product of the two, so each is kept short.
const MAX_LETTERS: usize = 2000;

/// A source and an automorphism. The row that they give is the cyclically reduced image.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    source: Row,
    automorphism: Automorphism,
}

impl Origin {
    /// The origin of the image of `source`, a row of rank 2, under `automorphism`.
    pub fn new(source: Row, automorphism: Automorphism) -> Self {
        Self { source, automorphism }
    }

    /// The row that the automorphism is applied to.
    pub fn source(&self) -> &Row {
        &self.source
    }

    /// What is applied to it.
    pub fn automorphism(&self) -> &Automorphism {
        &self.automorphism
    }

    /// The generated row.
    pub fn image(&self) -> Presentation {
        self.automorphism.apply(&self.source.pair()).cyclically_reduced()
    }

    /// The certificate of the [`image`](Self::image), from that of the source and with no search.
    pub fn certify(&self, of_source: &Certificate) -> Result<Certificate, CertifyError> {
        let mut forth = Derivation::new(&self.source.pair());
        forth.transform(self.automorphism.clone());
        let mut back = forth.reversed();
        of_source.moves().iter().for_each(|&step| back.push(step));
        back.certify()
    }
}

/// The origins that a reader has met, of the rows that are asked for. Checking one costs more than
/// reading its row.
pub(super) struct Origins<'a> {
    pub wanted: &'a dyn Fn(&str) -> bool,
    pub by_id: HashMap<String, Origin>,
}

impl Origins<'_> {
    /// Reads the cells of [`FIELDS`] in a row's line. All are empty in a row that has no origin.
    pub fn read(&mut self, id: &str, row: &Balanced, cells: [&str; 5]) -> Result<(), Cause> {
        if !(self.wanted)(id) || cells.iter().all(|cell| cell.is_empty()) {
            return Ok(());
        }
        let [source_id, r1, r2, x, y] = cells;
        let parse = |first, second, what| {
            notation::parse_relators(first, second)
                .map_err(|error| format!("in the {what}: {error}"))
        };
        let source = Row::new(id::from_csv(source_id), &parse(r1, r2, "source")?);
        let [x, y] = parse(x, y, "automorphism")?.relators;
        if source.presentation.total_length().max(x.len() + y.len()) > MAX_LETTERS {
            return Err(
                format!("a source or an automorphism has at most {MAX_LETTERS} letters").into()
            );
        }
        let automorphism =
            Automorphism::new(x, y).ok_or("x_image and y_image are not an automorphism")?;
        let origin = Origin::new(source, automorphism);
        if Balanced::from(&origin.image()) != *row {
            return Err("the row is not the image of its source under its automorphism".into());
        }
        self.by_id.insert(id.to_owned(), origin);
        Ok(())
    }
}

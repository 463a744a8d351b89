//! A page of `docs/`: its prose is kept, and what stands between its markers is rewritten.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

/// A page that is being brought up to date.
pub struct Page {
    /// Without `.md`.
    name: &'static str,
    /// `None` when the figures are only printed.
    text: Option<String>,
    chart: Option<String>,
}

fn path(name: &str) -> PathBuf {
    crate::folder().with_file_name("docs").join(name)
}

impl Page {
    /// The page `name`. Unless it `writes`, the figures are only printed.
    pub fn open(name: &'static str, writes: bool) -> Result<Page> {
        let file = path(&format!("{name}.md"));
        let text = writes.then(|| fs::read_to_string(&file)).transpose();
        let text = text.with_context(|| format!("cannot read {}", file.display()))?;
        Ok(Page { name, text, chart: None })
    }

    /// Prints a block, and puts it between `<!-- name -->` and `<!-- /name -->`.
    pub fn set(&mut self, name: &str, block: &str) -> Result<()> {
        writeln!(io::stdout(), "{block}")?;
        if let Some(text) = &mut self.text {
            let (open, close) = (format!("<!-- {name} -->\n"), format!("<!-- /{name} -->"));
            let start = text.find(&open).map(|start| start + open.len());
            let range = start.and_then(|start| Some(start..start + text[start..].find(&close)?));
            let range = range.with_context(|| format!("{}.md has no block `{name}`", self.name))?;
            text.replace_range(range, &format!("\n{block}\n"));
        }
        Ok(())
    }

    /// Sets the picture that has the page's name.
    pub fn set_chart(&mut self, svg: String) {
        self.chart = Some(svg);
    }

    /// Writes the page and its picture.
    pub fn save(self) -> Result<()> {
        let Some(text) = self.text else { return Ok(()) };
        for (ending, content) in [("md", Some(text)), ("svg", self.chart)] {
            if let Some(content) = content {
                let name = format!("{}.{ending}", self.name);
                let file = path(&name);
                fs::write(&file, content).with_context(|| format!("cannot write {name}"))?;
                eprintln!("wrote {}", file.display());
            }
        }
        Ok(())
    }
}

/// Prints the block `name` of `docs/embedding.md`. With the argument `--write`, it goes into that page too.
pub fn report(name: &str, block: &str) {
    let update = || {
        let mut page = Page::open("embedding", std::env::args().any(|it| it == "--write"))?;
        page.set(name, block).and_then(|()| page.save())
    };
    update().unwrap_or_else(|error| panic!("{error:#}"));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_is_replaced_and_the_prose_is_kept() {
        let text = Some("a\n<!-- x -->\nold\n<!-- /x -->\nb\n".to_owned());
        let mut page = Page { name: "test", text, chart: None };
        page.set("x", "new\n").unwrap();
        assert!(page.set("y", "new\n").is_err());
        assert_eq!(page.text.unwrap(), "a\n<!-- x -->\n\nnew\n\n<!-- /x -->\nb\n");
    }
}

//! `help`, from the manual's own page of commands.

const MANUAL: &str = include_str!("../../docs/commands.md");

/// Each section's command words, and its text.
fn sections(part: &str) -> impl Iterator<Item = (&str, &str)> {
    part.split("\n### ").skip(1).filter_map(|section| section.split_once('\n'))
}

pub(crate) fn text(topic: Option<&str>) -> String {
    let mut parts = MANUAL.split("\n## ").skip(1);
    let Some(topic) = topic else {
        let line = |part: &str| {
            let words: Vec<&str> = sections(part).map(|section| section.0).collect();
            format!("{}:\n  {}\n", part.lines().next().unwrap_or(""), words.join(", "))
        };
        return parts.map(line).collect::<String>() + "A command ends in `;` or `:`. `help NAME;` explains one.\n";
    };
    let section = parts.find_map(|part| sections(part).find(|(words, _)| words.split(", ").any(|word| word == topic)));
    format!("{}\n", section.map_or("", |section| section.1).trim_matches('\n'))
}

//! Where settings come from: defaults, then the file, then `QUAYSIDE_*`, then flags.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use figment::Figment;
use figment::error::Kind;
use figment::providers::{Env, Format, Serialized, Toml};
use toml_edit::DocumentMut;

use super::{Config, Listen, LogFormat, Settings, fsp, text};
use crate::vfs::Durability;

const VALUES: [&str; 6] =
    ["root", "durability", "read_only", "allow_anonymous", "min_free", "require_mount"];
const TABLES: [&str; 8] = ["trash", "log", "limits", "http", "tls", "w64f", "sfsp", "replay"];
const LISTS: [&str; 2] = ["users", "fsp"];

/// What word processors and web pages put in place of spaces and quotes.
const LOOKALIKES: [char; 6] = ['\u{a0}', '“', '”', '„', '‘', '’'];

/// The settings that the command line can give.
#[derive(Clone, Debug, Default, clap::Args)]
pub(crate) struct Flags {
    /// The folder to serve; `serve` creates it if it is missing
    pub(crate) dir: Option<PathBuf>,
    /// Address for the web page, REST, WebDAV and W64F, or "off" [default: 127.0.0.1:8080]
    #[arg(long, value_name = "ADDR")]
    pub(crate) http: Option<Listen>,
    /// Address for SFSP, or "off" [default: 127.0.0.1:6886]
    #[arg(long, value_name = "ADDR")]
    pub(crate) sfsp: Option<Listen>,
    /// Address for ReplayTV's HTTPFS, or "off" [default: 127.0.0.1:8081]
    #[arg(long, value_name = "ADDR")]
    pub(crate) replay: Option<Listen>,
    /// A serial device, unix:PATH or tcp:ADDR for FSP, or "off"; may be repeated
    #[arg(long, value_name = "LINK")]
    pub(crate) fsp: Vec<String>,
    /// When a write is acknowledged [default: sync]
    #[arg(long)]
    pub(crate) durability: Option<Durability>,
    /// Refuse every change
    #[arg(long)]
    pub(crate) read_only: bool,
    /// Serve beyond this machine although there are no users
    #[arg(long)]
    pub(crate) allow_anonymous: bool,
    /// How to write the log [default: text]
    #[arg(long, value_name = "FORMAT")]
    pub(crate) log_format: Option<LogFormat>,
}

#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(crate) file: Option<PathBuf>,
    pub(crate) flags: Flags,
}

impl Source {
    pub(crate) fn load(&self) -> Result<Config> {
        let text = self.file.as_deref().map(text::read).transpose()?;
        self.load_text(&text.unwrap_or_default())
    }

    /// As [`Self::load`], if the file held this text.
    pub(super) fn load_text(&self, text: &str) -> Result<Config> {
        let config = Config::resolve(self.settings(text)?, &self.folder()?);
        let config = match &self.file {
            Some(file) => config.with_context(|| file.display().to_string())?,
            None => config?,
        };
        Ok(Config { source: Some(self.clone()), ..config })
    }

    /// Where the file's relative paths start.
    pub(super) fn folder(&self) -> Result<PathBuf> {
        let folder = self.file.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        Ok(std::path::absolute(Path::new(".").join(folder))?)
    }

    pub(super) fn settings(&self, text: &str) -> Result<Settings> {
        self.parse(text)?;
        let figment = Figment::from(Toml::string(text)).merge(environment());
        let mut settings: Settings =
            figment.extract_lossy().map_err(|error| self.explain(error))?;
        self.flags.apply(&mut settings)?;
        Ok(settings)
    }

    /// The parser's own message quotes the line, which may hold a token; ours does not.
    pub(super) fn parse(&self, text: &str) -> Result<DocumentMut> {
        text.parse().map_err(|error: toml_edit::TomlError| {
            let before = text.as_bytes().get(..error.span().map_or(0, |span| span.start));
            let line = memchr::memchr_iter(b'\n', before.unwrap_or_default()).count() + 1;
            let is_pasted = text.lines().nth(line - 1).is_some_and(|it| it.contains(LOOKALIKES));
            let fault = match is_pasted {
                true => "it has a curly quote or a no-break space; type those again".into(),
                false => error.message().trim().replace('\n', "; "),
            };
            anyhow!("{}, line {line}: {fault}", self.name())
        })
    }

    fn name(&self) -> String {
        self.file.as_ref().map_or_else(|| "the config".into(), |file| file.display().to_string())
    }

    fn explain(&self, error: figment::Error) -> anyhow::Error {
        let is_variable =
            error.metadata.as_ref().is_some_and(|origin| origin.name.contains("environment"));
        let origin = if is_variable { "the QUAYSIDE_* variables".into() } else { self.name() };
        let key = error.path.iter().fold(String::new(), |key, part| match part.parse::<usize>() {
            Ok(index) => format!("{key}[{index}]"),
            Err(_) => format!("{key}.{}", part.escape_debug()),
        });
        let key = key.trim_start_matches('.');
        match error.kind {
            Kind::UnknownField(_, known) => {
                anyhow!("{origin}: unknown key `{key}`; the keys here are {}", known.join(", "))
            }
            // What was found is left out, since it may be a secret in the wrong place.
            Kind::InvalidType(_, wanted) => {
                anyhow!("{origin}: `{key}` must be {}", in_plain_words(&wanted))
            }
            kind => anyhow!("{origin}: `{key}`: {kind}"),
        }
    }
}

fn in_plain_words(wanted: &str) -> &str {
    match wanted {
        "a string" | "path string" => "text in quotes",
        "a boolean" => "true or false",
        "a sequence" => "a list, or tables in double brackets",
        _ if wanted.starts_with("struct") => "a table",
        _ if wanted.contains(|letter: char| letter.is_ascii_digit())
            || wanted.contains("usize") =>
        {
            "a whole number"
        }
        _ => wanted,
    }
}

/// `QUAYSIDE_HTTP_LISTEN` and `QUAYSIDE_HTTP__LISTEN` both set `http.listen`. Other variables are
/// left alone, because container platforms make up their own with our name in front.
fn environment() -> Env {
    Env::prefixed("QUAYSIDE_").filter_map(|name| key_of(name.as_str()).map(Into::into))
}

fn key_of(variable: &str) -> Option<String> {
    let name = variable.to_ascii_lowercase();
    if VALUES.contains(&name.as_str()) || LISTS.contains(&name.as_str()) {
        return Some(name);
    }
    let (table, key) = name.split_once('_').filter(|(table, _)| TABLES.contains(table))?;
    Some(format!("{table}.{}", key.trim_start_matches('_').replace("__", ".")))
}

impl Source {
    /// The `QUAYSIDE_*` variables that set nothing, and may be misspelt.
    pub(crate) fn ignored_variables() -> Vec<String> {
        let all = Env::prefixed("QUAYSIDE_");
        let names = all.iter().map(|(name, _)| name.as_str().to_ascii_uppercase());
        let ignored = names.filter(|name| name != "CONFIG" && key_of(name).is_none());
        ignored.map(|name| format!("QUAYSIDE_{}", name.escape_debug())).collect()
    }
}

impl Flags {
    fn apply(&self, settings: &mut Settings) -> Result<()> {
        if let Some(dir) = &self.dir {
            settings.root =
                Some(std::path::absolute(dir).context("the folder to serve has no name")?);
        }
        settings.http.listen = self.http.unwrap_or(settings.http.listen);
        settings.sfsp.listen = self.sfsp.unwrap_or(settings.sfsp.listen);
        settings.replay.listen = self.replay.unwrap_or(settings.replay.listen);
        settings.durability = self.durability.unwrap_or(settings.durability);
        settings.read_only |= self.read_only;
        settings.allow_anonymous |= self.allow_anonymous;
        settings.log.format = self.log_format.unwrap_or(settings.log.format);
        if !self.fsp.is_empty() {
            let links = self.fsp.iter().filter(|link| *link != "off");
            settings.fsp =
                links.map(|link| with_its_settings(link, &settings.fsp)).collect::<Result<_>>()?;
        }
        Ok(())
    }
}

/// A link from the command line keeps what the file says about that same link.
fn with_its_settings(link: &str, configured: &[fsp::Link]) -> Result<fsp::Link> {
    let bare = Figment::from(Serialized::default("link", link)).extract::<fsp::Link>();
    let bare = bare.map_err(|error| anyhow!("--fsp: {}", error.kind))?;
    Ok(configured.iter().find(|other| other.link == bare.link).cloned().unwrap_or(bare))
}

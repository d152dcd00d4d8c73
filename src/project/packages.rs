//! Follows the dependencies of a project, from manifest to manifest, and keeps its lock complete.
//!
//! The walk is breadth-first, so a package is labelled by the shortest chain of names that leads to it. Every package
//! ends up as a folder, in the cache if it comes from git, and two dependencies that lead to one folder share it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use petgraph::algo::{astar, tarjan_scc};
use petgraph::graph::{DiGraph, NodeIndex};

use super::cache;
use super::document::{Document, Problem};
use super::files::{Files, is_absent, normalised, relative};
use super::git::{fault_in_rev, fault_in_url, is_relative_path};
use super::lock::{LOCK, Lock, Request, is_full_commit};
use super::manifest::{Dependency, MANIFEST, Manifest, Source};
use crate::source::{Diagnostic, describe_io_error};
use crate::system::names;

/// The position of a project's own package among its packages.
pub const ROOT: usize = 0;

/// Permission to run `git`, and to write to the cache and the lock.
#[derive(Clone, Copy)]
pub struct Fetching {
    /// Whether a lock that is not complete is an error.
    pub is_locked: bool,
    /// Is given a line before each fetch.
    pub progress: fn(&str),
}

pub struct Project {
    pub packages: Vec<Package>,
    pub problems: Vec<Problem>,
    /// What the lock should hold.
    pub lock: Lock,
}

pub struct Package {
    pub name: String,
    /// How messages call it: `text`, or `text/base` for what `text` calls `base`. The project's own has none.
    pub label: String,
    /// Its folder, as messages show it.
    pub folder: PathBuf,
    pub identity: PathBuf,
    /// The fetched commit that it is part of, and may not reach out of.
    pub confined_to: Option<PathBuf>,
    pub edges: Vec<Edge>,
    /// Whether an error in its manifest may have kept a dependency out.
    pub is_incomplete: bool,
    manifest: Option<Arc<Document>>,
}

/// A dependency, and what has become of it.
pub struct Edge {
    pub dependency: Dependency,
    pub target: Target,
    pub request: Option<Request>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Package(usize),
    /// It is a path that leads out of a git package, which is an error only when it is used.
    Outside,
    /// An error has been reported.
    Broken,
}

impl Package {
    pub fn target(&self, name: &str) -> Option<Target> {
        self.edges.iter().find(|edge| edge.dependency.name == name).map(|edge| edge.target)
    }

    pub fn may_read(&self, identity: &Path) -> bool {
        self.confined_to.as_ref().is_none_or(|commit| identity.starts_with(commit))
    }
}

/// How a project is to be resolved.
pub struct Resolver<'a> {
    pub files: &'a dyn Files,
    pub fetching: Option<Fetching>,
    /// The folder from which messages show paths, unless they show them in full.
    pub shown_from: Option<&'a Path>,
}

impl Resolver<'_> {
    /// The project in the folder `identity`. Its lock is written if a commit was missing from it.
    pub fn open(&self, identity: &Path) -> Project {
        let path = self.shown(identity).join(LOCK);
        let old = Lock::read(self.files, &path);
        let mut project = self.resolve(identity, old.as_ref().ok());
        match old {
            Err(problem) => project.problems.push(problem),
            Ok(old) if self.fetching.is_some() && !project.has_errors() => {
                if project.lock.0.keys().any(|request| !old.0.contains_key(request)) {
                    project.problems.extend(project.lock.write(&path).err());
                }
            }
            Ok(_) => {}
        }
        project
    }

    /// Without a `lock`, because it could not be read, every git dependency is left broken.
    pub fn resolve(&self, identity: &Path, lock: Option<&Lock>) -> Project {
        let mut project = Project { packages: Vec::new(), problems: Vec::new(), lock: Lock::default() };
        let folder = self.shown(identity);
        let bytes = self.files.read(&folder.join(MANIFEST));
        let bytes = bytes.map_err(|error| crate::source::cannot_read(&names::to_text(folder.join(MANIFEST)), &error));
        project.add(String::new(), folder, identity.into(), None, bytes.map_err(Problem::from));
        let mut next = 0;
        while let Some(package) = project.packages.get(next) {
            for index in 0..package.edges.len() {
                let target = self.follow(&mut project, next, index, lock).unwrap_or_else(|problem| {
                    project.problems.push(problem);
                    Target::Broken
                });
                project.packages[next].edges[index].target = target;
            }
            next += 1;
        }
        project.report_circles();
        project
    }

    pub fn shown(&self, identity: &Path) -> PathBuf {
        self.shown_from.map_or_else(|| identity.into(), |base| relative(base, identity))
    }

    fn follow(&self, project: &mut Project, from: usize, index: usize, lock: Option<&Lock>) -> Result<Target, Problem> {
        let package = &project.packages[from];
        let Dependency { name, name_range, source, source_range } = &package.edges[index].dependency;
        let (name, source_range) = (name.clone(), source_range.clone());
        let Some(manifest) = package.manifest.clone() else { return Ok(Target::Broken) };
        if self.files.read(&package.folder.join(format!("src/{name}.lang"))).is_ok() {
            let error =
                Diagnostic::error(format!("the dependency `{name}` has the name of one of the package's modules"))
                    .help("give the dependency another name; any name will do");
            return Err(manifest.problem(
                error,
                name_range.clone(),
                format!("`use {name}` also means src/{name}.lang"),
            ));
        }
        let label = if from == ROOT { name.clone() } else { format!("{}/{name}", package.label) };
        let unusable = |reason: String| {
            let error = Diagnostic::error(format!("the dependency `{name}` is not a package"));
            manifest.problem(error, source_range.clone(), reason)
        };
        let (identity, confined_to, place) = match source.clone() {
            Source::Path(path) => {
                let written = package.identity.join(&*names::from_text(&path));
                let identity = self.files.identify(&written);
                if !package.may_read(identity.as_ref().unwrap_or(&normalised(&written))) {
                    return Ok(Target::Outside);
                }
                let identity = identity.map_err(|error| unusable(format!("{path}: {}", describe_io_error(&error))))?;
                (identity, package.confined_to.clone(), path)
            }
            Source::Git { url, rev } => {
                let Some(lock) = lock else { return Ok(Target::Broken) };
                let request = Request { url: url.clone(), rev: rev.unwrap_or_else(|| "HEAD".into()) };
                let folder = self.check_out(project, from, index, request, lock);
                let identity =
                    folder.map_err(|(error, label)| manifest.problem(*error, source_range.clone(), label))?;
                (identity.clone(), Some(identity), url)
            }
        };
        if let Some(known) = project.packages.iter().position(|package| package.identity == identity) {
            return Ok(Target::Package(known));
        }
        let folder = if confined_to.is_some() { identity.clone() } else { self.shown(&identity) };
        let path = folder.join(MANIFEST);
        if confined_to
            .as_ref()
            .is_some_and(|commit| self.files.identify(&path).is_ok_and(|real| !real.starts_with(commit)))
        {
            return Err(unusable(format!("its {MANIFEST} is a link that leads out of it")));
        }
        let bytes = self.files.read(&path).map_err(|error| match is_absent(&error) {
            true => unusable(format!("{place} has no {MANIFEST}")),
            false => unusable(format!("its {MANIFEST} cannot be read: {}", describe_io_error(&error))),
        })?;
        Ok(Target::Package(project.add(label, folder, identity, confined_to, Ok(bytes))))
    }

    /// The folder in the cache for a git dependency, which is fetched if need be. An error comes with its label.
    fn check_out(
        &self,
        project: &mut Project,
        from: usize,
        index: usize,
        mut request: Request,
        lock: &Lock,
    ) -> Result<PathBuf, (Box<Diagnostic>, String)> {
        let package = &project.packages[from];
        let name = package.edges[index].dependency.name.clone();
        let failure = |reason| (Diagnostic::error(format!("cannot fetch the dependency `{name}`")).into(), reason);
        if let Some(fault) = fault_in_url(&request.url).or_else(|| fault_in_rev(&request.rev)) {
            return Err(failure(fault));
        }
        let mut url = request.url.clone();
        if is_relative_path(&url) {
            if package.confined_to.is_some() {
                return Err(failure("a package from git cannot name a repository by a relative path".into()));
            }
            // The lock names it from the project's folder, so that it holds wherever the project is moved.
            let repository = normalised(&package.identity.join(&url));
            request.url = names::to_text(relative(&project.packages[ROOT].identity, &repository));
            url = names::to_text(repository);
        }
        project.packages[from].edges[index].request = Some(request.clone());
        let locked = project.lock.0.get(&request).or(lock.0.get(&request)).cloned();
        if locked.is_none() && self.fetching.is_some_and(|fetching| fetching.is_locked) {
            let error =
                Diagnostic::error(format!("{LOCK} lacks the dependency `{name}`, and `--locked` forbids writing it"));
            return Err((error.help("run the command once without `--locked`").into(), "this is not locked".into()));
        }
        let commits = cache::repository_folder(&url).map_err(failure)?;
        let known = locked.or_else(|| is_full_commit(&request.rev).then(|| request.rev.clone()));
        let is_cached = |commit: &String| self.files.read(&commits.join(commit).join(MANIFEST)).is_ok();
        let commit = match (known, self.fetching) {
            (Some(commit), _) if is_cached(&commit) => commit,
            (known, Some(Fetching { progress, .. })) => {
                progress(&format!("Fetching {name} from {} at {}", request.url, request.rev));
                let commit = cache::fetch(&url, known.as_ref().unwrap_or(&request.rev)).map_err(failure)?;
                if known.is_some_and(|known| known != commit && known != request.rev) {
                    return Err(failure(format!("what {LOCK} holds for it is not a commit")));
                }
                commit
            }
            (_, None) => {
                let error = Diagnostic::error(format!("the dependency `{name}` has not been fetched"));
                let help = format!("run `langc check` in {}", project.packages[ROOT].identity.display());
                return Err((error.help(help).into(), "this is not in the lock and the cache yet".into()));
            }
        };
        let folder = self.files.identify(&commits.join(&commit)).map_err(|error| failure(describe_io_error(&error)))?;
        project.lock.0.insert(request, commit);
        Ok(folder)
    }
}

impl Project {
    pub fn has_errors(&self) -> bool {
        self.problems.iter().any(|problem| problem.diagnostic.is_error())
    }

    fn add(
        &mut self,
        label: String,
        folder: PathBuf,
        identity: PathBuf,
        confined_to: Option<PathBuf>,
        bytes: Result<Vec<u8>, Problem>,
    ) -> usize {
        let mut problems = Vec::new();
        let document = bytes.and_then(|bytes| Document::new(&folder.join(MANIFEST), bytes));
        let manifest = document.map_err(|problem| problems.push(problem)).ok();
        let Manifest { name, dependencies, is_incomplete } = match &manifest {
            Some(document) => Manifest::read(document, &mut problems),
            None => Manifest { is_incomplete: true, ..Manifest::default() },
        };
        problems.retain(|problem| problem.diagnostic.is_error() || self.packages.is_empty());
        self.problems.extend(problems);
        let edge = |dependency| Edge { dependency, target: Target::Broken, request: None };
        let edges = dependencies.into_iter().map(edge).collect();
        self.packages.push(Package { name, label, folder, identity, confined_to, edges, is_incomplete, manifest });
        self.packages.len() - 1
    }

    /// Reports one circle for each group of packages that all depend on each other.
    fn report_circles(&mut self) {
        let mut graph = DiGraph::<(), usize>::new();
        self.packages.iter().for_each(|_| _ = graph.add_node(()));
        for (from, package) in self.packages.iter().enumerate() {
            for (index, edge) in package.edges.iter().enumerate() {
                if let Target::Package(to) = edge.target {
                    graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), index);
                }
            }
        }
        for group in tarjan_scc(&graph) {
            let Some(&first) = group.iter().min() else { continue };
            let Some((last, closing)) = group.iter().find_map(|&last| Some((last, graph.find_edge(last, first)?)))
            else {
                continue;
            };
            let way = astar(&graph, first, |node| node == last, |_| 1, |_| 0).map_or(Vec::new(), |(_, way)| way);
            let names: Vec<&str> = way.iter().chain([&first]).map(|node| &*self.packages[node.index()].name).collect();
            let error = Diagnostic::error(format!("packages depend on each other in a circle: {}", names.join(" -> ")))
                .help("move what they share into a package of its own");
            let package = &self.packages[last.index()];
            let range = package.edges[graph[closing]].dependency.name_range.clone();
            self.problems
                .extend(package.manifest.as_ref().map(|it| it.problem(error, range, "this closes the circle")));
        }
    }
}

//! Real engines for one test: an sshd that answers to two names, and a Slurm of two nodes. All
//! listen on loopback alone, and end with the test.

use crate::support::{Ran, Sandbox};
use std::env::consts::EXE_SUFFIX;
use std::ffi::OsString;
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub struct Cluster {
    home: Sandbox,
    servers: Vec<Child>,
    engine: &'static str,
    /// What reaches the machines.
    pub options: String,
}

/// A server's program is often outside a user's `PATH`.
pub fn find(program: &str) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders = std::env::split_paths(&path).chain(["/usr/sbin".into()]);
    let names = [program.to_owned(), format!("{program}{EXE_SUFFIX}")];
    folders
        .flat_map(|folder| names.each_ref().map(|name| folder.join(name)))
        .find(|path| path.is_file())
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(
            started.elapsed().as_secs() < 180,
            "waited in vain until {what}"
        );
        std::thread::sleep(Duration::from_millis(50));
    }
}

fn free_ports<const N: usize>() -> [u16; N] {
    let listeners = [(); N].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    listeners.map(|listener| listener.local_addr().unwrap().port())
}

impl Cluster {
    fn new(engine: &'static str) -> Self {
        Self {
            home: Sandbox::new(),
            servers: Vec::new(),
            engine,
            options: String::new(),
        }
    }

    pub fn parallel() -> Self {
        let mut cluster = Self::new("parallel");
        let home = cluster.home.path("").display().to_string();
        let [port] = free_ports();
        for key in ["host", "user"] {
            cluster.ask(&["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key]);
        }
        // Started by root, sshd insists on this folder.
        let _ = std::fs::create_dir("/run/sshd");
        let server = format!(
            "ListenAddress 127.0.0.1:{port}
            HostKey {home}host
            AuthorizedKeysFile {home}user.pub
            PasswordAuthentication no
            KbdInteractiveAuthentication no
            StrictModes no
            PidFile none
            SetEnv HOME={home} PATH={}",
            std::env::var("PATH").unwrap()
        );
        let client = format!(
            "Host a b
            HostName 127.0.0.1
            Port {port}
            IdentityFile {home}user
            UserKnownHostsFile {home}known
            StrictHostKeyChecking accept-new
            LogLevel error"
        );
        cluster
            .home
            .write("sshd.conf", server)
            .write("ssh.conf", client);
        cluster.serve("sshd", &["-D", "-e", "-f", &format!("{home}sshd.conf")]);
        wait_until("sshd listens", || {
            TcpStream::connect(("127.0.0.1", port)).is_ok()
        });
        cluster.options = format!("--ssh 'ssh -F {home}ssh.conf' --sshlogin a,b");
        cluster
    }

    #[cfg(target_os = "linux")]
    pub fn slurm() -> Self {
        Self::slurm_with("")
    }

    /// `more` are lines for its `slurm.conf`.
    #[cfg(target_os = "linux")]
    pub fn slurm_with(more: &str) -> Self {
        let mut cluster = Self::new("slurm");
        let home = cluster.home.path("").display().to_string();
        let [control, a, b] = free_ports();
        let user = cluster.ask(&["id", "-un"]);
        let host = cluster.ask(&["hostname", "-s"]);
        let settings = format!(
            "ClusterName=test
            SlurmctldHost={host}(127.0.0.1)
            SlurmctldPort={control}
            SlurmUser={user}
            SlurmdUser={user}
            AuthType=auth/none
            CredType=cred/none
            MpiDefault=none
            ProctrackType=proctrack/linuxproc
            TaskPlugin=task/none
            SlurmdParameters=config_overrides
            CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
            SchedulerParameters=batch_sched_delay=0,sched_interval=1
            ReturnToService=2
            {more}
            StateSaveLocation={home}state
            SlurmdSpoolDir={home}spool-%n
            SlurmctldPidFile={home}control.pid
            SlurmdPidFile={home}%n.pid
            NodeName=a NodeHostname=127.0.0.1 NodeAddr=127.0.0.1 Port={a} CPUs=1
            NodeName=b NodeHostname=127.0.0.1 NodeAddr=127.0.0.1 Port={b} CPUs=1
            PartitionName=all Nodes=a,b Default=YES\n"
        );
        cluster.home.write("slurm.conf", settings);
        cluster.serve("slurmctld", &["-D"]);
        wait_until("slurmctld listens", || {
            TcpStream::connect(("127.0.0.1", control)).is_ok()
        });
        cluster.serve("slurmd", &["-D", "-N", "a"]);
        cluster.serve("slurmd", &["-D", "-N", "b"]);
        wait_until("both nodes are idle", || {
            cluster.ask(&["sinfo", "--noheader", "--format=%D %t"]) == "2 idle"
        });
        cluster
    }

    /// Makes a command reach this Slurm only with `--clusters=far`. A real second cluster would
    /// need a database, so scripts stand before Slurm's programs.
    #[cfg(target_os = "linux")]
    pub fn put_far_from(&self, command: &mut Command) {
        let write = "mkdir -p far && printf %s \"$1\" > \"far/$0\" && chmod +x \"far/$0\"";
        for program in ["sbatch", "scancel", "scontrol"] {
            let script = format!(
                "#!/bin/sh
                for word; do
                    shift
                    case $word in --clusters=far | -Mfar) far=1 ;; *) set -- \"$@\" \"$word\" ;; esac
                done
                [ \"$far\" ] && exec '{}' \"$@\"",
                find(program).unwrap().display()
            );
            self.ask(&["sh", "-c", write, program, &script]);
        }
        let far = self.home.path("far");
        command.env(
            "PATH",
            format!("{}:{}", far.display(), std::env::var("PATH").unwrap()),
        );
    }

    fn environment(&self) -> [(&str, OsString); 2] {
        [
            ("SLURM_CONF", self.home.path("slurm.conf").into()),
            ("PARALLEL_HOME", self.home.path("").into()),
        ]
    }

    fn serve(&mut self, program: &str, words: &[&str]) {
        let mut command = self.home.command(find(program).unwrap());
        command.args(words).envs(self.environment());
        command.stdout(Stdio::null()).stderr(Stdio::null());
        self.servers.push(command.spawn().unwrap());
    }

    /// What a command prints, without the line's end.
    pub fn ask(&self, words: &[&str]) -> String {
        let mut command = self.home.command(words[0]);
        let printed = Ran::of(command.args(&words[1..]).envs(self.environment())).ok();
        printed.trim_end().to_owned()
    }

    /// `vopl2rs run` on this cluster, with more options for the engine.
    pub fn run(&self, sandbox: &Sandbox, options: &str, words: &[&str]) -> Command {
        let options = format!("{} {options}", self.options);
        let own = ["run", "--on", self.engine, "--engine-options", &options];
        let mut command = sandbox.vopl2rs(&[&own, words].concat());
        command.envs(self.environment());
        command
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        for server in self.servers.iter_mut().rev() {
            let _ = server.kill().and_then(|()| server.wait());
        }
    }
}

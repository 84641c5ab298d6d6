import resource

import pytest

from fracverify.dpg.memory_limits import cgroup_limits, ulimit_room

V2 = "30 1 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw"
UNLIMITED = 9223372036854771712
SYSTEMS = {
    "Slurm, version 2": {
        "proc/self/cgroup": "0::/system.slice/slurmstepd.scope/job_7/step_0/user/task_0",
        "proc/self/mountinfo": V2,
        "sys/fs/cgroup/system.slice/slurmstepd.scope/job_7/memory.max": 4000,
        "sys/fs/cgroup/system.slice/slurmstepd.scope/job_7/step_0/user/task_0/memory.max": "max",
        "sys/fs/cgroup/system.slice/slurmstepd.scope/job_8/memory.max": 1,
    },
    "Slurm, version 1, with no list of mounts": {
        "proc/self/cgroup": "5:cpu,cpuacct:/other\n4:memory:/slurm/uid_1/job_7/step_0\n0::/",
        "sys/fs/cgroup/memory/memory.limit_in_bytes": UNLIMITED,
        "sys/fs/cgroup/memory/other/memory.limit_in_bytes": 1,
        "sys/fs/cgroup/memory/slurm/uid_1/job_7/memory.limit_in_bytes": 4000,
        "sys/fs/cgroup/memory/slurm/uid_1/job_7/step_0/memory.limit_in_bytes": 8000,
    },
    "a container that mounts its own group elsewhere": {
        "proc/self/cgroup": "4:blkio,memory:/docker/abc/job",
        "proc/self/mountinfo": r"3 1 0:2 /docker/abc /my\040groups rw - cgroup x blkio,memory",
        "my groups/job/memory.limit_in_bytes": 4000,
    },
    "a group outside the namespace, and a soft limit": {
        "proc/self/cgroup": "0::/../elsewhere\nnonsense",
        "proc/self/mountinfo": f"nonsense\n{V2}",
        "sys/fs/cgroup/memory.high": 4000,
    },
}


@pytest.mark.parametrize("files", SYSTEMS.values(), ids=SYSTEMS)
def test_the_least_limit_of_the_group_and_its_ancestors(files, tmp_path):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert min(cgroup_limits(tmp_path)) == 4000


def test_no_groups_give_no_limit(tmp_path):
    assert list(cgroup_limits(tmp_path)) == []


def test_ulimit_counts_what_is_already_in_use(tmp_path, monkeypatch):
    limits = {resource.RLIMIT_AS: 5120, resource.RLIMIT_DATA: resource.RLIM_INFINITY}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (limits[kind],) * 2)
    (tmp_path / "status").write_text("VmSize:\t 2 kB\nVmData:\t 1 kB\n")
    assert list(ulimit_room(tmp_path / "status")) == [3072]

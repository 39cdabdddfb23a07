"""Folders as earlier releases wrote them. Those files never change.

version_N/ holds only a folder's JSON. release_0_1_0/ holds whole folders, beside all that they were rendered from.
release_0_2_0/ holds whole folders too, which that release rendered from the same files and two more.
"""

import json
import shutil
from pathlib import Path

import pytest
from PIL import Image

import pinray
from support.command import contents, identities, refusal, run, write_obj

HERE = Path(__file__).parent
COMMANDS = {
    "lit": "render box.obj --cameras views.json --view a --view c --channels color,depth --overlay -o lit",
    "geometry": "render box.obj --cameras views.json --channels depth -o geometry",
    "looks": "render looks.glb bumpy.obj --size 8x6 --channels depth -o looks",
    "bop": "render --bop models --cameras scene --size 8x6 --view 000007 --channels depth -o bop",
    "rounded": "render --bop models --cameras rounded_scene --size 8x6 --channels depth -o rounded",
}
LATER_COMMANDS = {
    "studio": "render box.obj --cameras views.json --view a --channels color --environment studio --sun 30,40 "
    "--iso 800 --aperture 0.1 --focus 3 --samples 2 -o studio",
    "animated": "render slide.glb points.xyz --point-radius 0.1 --animation slide --frames 2 --size 8x6 "
    "--channels depth --labels parts -o animated",
}
SUMMARIES = {"manifest.json", "cameras.json", "preview.png", "scene_gt_info.json"}
WHOLE_MASKS = {"mask/000007_000000.png", "gt_info/000007.json", "scene_gt_info.json"}  # 0.1.0 wrote none of these.


@pytest.fixture
def release():
    shutil.copytree(HERE / "release_0_1_0", ".", dirs_exist_ok=True)


@pytest.fixture
def second_release(release):
    for folder in COMMANDS:
        shutil.rmtree(folder)
    shutil.copytree(HERE / "release_0_2_0", ".", dirs_exist_ok=True)


def manifest_of(folder):
    return json.loads(Path(folder, "manifest.json").read_text())


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_same_command_still_writes_what_a_program_would_read(version):
    pinned = HERE / f"version_{version}"
    run(f"render box.obj --cameras {HERE}/version_1/cameras.json --channels depth,mask --depth-png 1000")
    written, old = manifest_of("renders"), manifest_of(pinned)
    same = ("format", "options", "files", "views") if version == 1 else old.keys() - {"pinray_versions", "devices"}
    if version == 2:
        same -= {"version", "digest", "scene"}
    assert {key: written[key] for key in same} == {key: old[key] for key in same}
    assert Path("renders/cameras.json").read_text() == (HERE / "version_1/cameras.json").read_text()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_it_still_loads_and_still_owns_its_files(version):
    shutil.copytree(HERE / "version_1", "renders")
    shutil.copy(HERE / f"version_{version}/manifest.json", "renders")
    for file in "depth/left/a.png", "mask/b.npy", "mask/c.npy":
        Path("renders", file).parent.mkdir(parents=True, exist_ok=True)
        Path("renders", file).touch()
    assert pinray.load_cameras("renders")["b.png"].project((1, 0, 0)).tolist() == [4, 3]

    line = "render box.obj --size 8x6 --channels depth --depth-png 10 -o renders"
    assert "--depth-png" in refusal(line)
    run(f"{line} --overwrite")
    assert set(contents("renders")) == {"cameras.json", "manifest.json", "preview.png", "depth/box.png", "mask/c.npy"}


@pytest.mark.parametrize("folder", ["lit", "geometry", "looks"])
def test_the_same_command_recognises_a_folder_and_leaves_it_alone(release, folder):
    before = identities(folder)
    result = run(COMMANDS[folder])
    assert ("up to date" in result.stdout, result.stderr) == (True, "")
    assert identities(folder) == before


@pytest.mark.parametrize(
    ("folder", "line", "added"),
    [
        ("lit", "box.obj --cameras views.json --view b --channels depth", {"depth/b.npy"}),
        ("lit", "box.obj --cameras views.json --view c --channels mask", {"mask/c.npy"}),
        ("geometry", "box.obj --cameras views.json --view b --channels color --background red", {"color/b.png"}),
        ("bop", "--bop models --cameras scene --size 8x6 --view 000007 --channels depth", WHOLE_MASKS),
        ("rounded", "--bop models --cameras rounded_scene --size 8x6 --channels depth", WHOLE_MASKS),
        (
            "bop",
            "--bop models --cameras scene --size 8x6 --channels depth",
            {"depth/000003.npy", "mask_visib/000003_000000.png", "mask/000003_000000.png", "gt_info/000003.json"}
            | WHOLE_MASKS,
        ),
    ],
)
def test_a_folder_is_added_to_with_word_of_the_two_versions(release, folder, line, added):
    before = identities(folder)
    assert f"by pinray 0.1.0 and by {pinray.__version__} will mix" in run(f"render {line} -o {folder}").stderr
    after = identities(folder)
    assert after.keys() - before.keys() == added
    assert {file for file in before if after[file] != before[file]} <= {"manifest.json", "cameras.json", "preview.png"}
    assert manifest_of(folder)["pinray_versions"] == ["0.1.0", pinray.__version__]
    assert "up to date" in run(COMMANDS[folder]).stdout


def test_an_added_view_is_lit_as_the_old_ones_were_until_all_are_overwritten(release):
    line = "render box.obj --cameras views.json --channels color"
    run(f"{line} -o lit")
    for up in "y", "-y":
        run(f"{line} --up {up} -o up{up}")
    assert contents("lit")["color/b.png"] == contents("upy")["color/b.png"] != contents("up-y")["color/b.png"]
    assert "mix" not in run(f"{line} -o lit --overwrite").stderr
    assert contents("lit/color") == contents("up-y/color")
    assert manifest_of("lit")["pinray_versions"] == [pinray.__version__]


def test_a_video_mixes_no_versions_and_a_change_is_still_refused(release):
    assert run(f"{COMMANDS['lit']} --video gif").stderr == ""
    assert manifest_of("lit")["pinray_versions"] == ["0.1.0"]
    assert "the cameras" in refusal(f"{COMMANDS['geometry']} --scale 2")
    assert "lit: --exposure changed" in refusal(f"{COMMANDS['lit']} --exposure 1")
    write_obj("box.obj")
    assert "the scene changed" in refusal(COMMANDS["geometry"])


def written_since(before, folder):
    """The files of views that have been written, whether or not they were there before."""
    return {file for file, identity in identities(folder).items() if before.get(file) != identity} - SUMMARIES


@pytest.mark.parametrize("folder", ["lit", "geometry", "looks", "bop", "animated"])
def test_a_folder_of_version_2_is_recognised_and_left_alone(second_release, folder):
    before = identities(folder)
    result = run((COMMANDS | LATER_COMMANDS)[folder])
    assert ("up to date" in result.stdout, result.stderr) == (True, "")
    assert (identities(folder), manifest_of(folder)["version"]) == (before, 2)


@pytest.mark.parametrize(
    ("fixture", "folder", "lost"),
    [
        ("release", "lit", "color/c.png"),
        ("release", "geometry", "depth/b.npy"),
        ("second_release", "lit", "color/c.png"),
        ("second_release", "bop", "mask/000007_000000.png"),
        ("second_release", "animated", "labels/parts/000001.npy"),
    ],
)
def test_an_old_folder_is_resumed(request, fixture, folder, lost):
    request.getfixturevalue(fixture)
    line = (COMMANDS | LATER_COMMANDS)[folder]
    Path(folder, lost).unlink()
    before = identities(folder)
    run(line)
    assert (written_since(before, folder), manifest_of(folder)["version"]) == ({lost}, 3)
    assert "up to date" in run(line).stdout


@pytest.mark.parametrize(
    ("folder", "more", "added"),
    [
        ("lit", "--view b", {"color/b.png", "depth/b.npy", "overlay/b.jpg"}),
        ("looks", "--channels mask", {"mask/scene.npy"}),
        ("animated", "--channels mask", {"mask/000000.npy", "mask/000001.npy"}),
        ("bop", "--channels distance", {"distance/000007.npy"}),
    ],
)
def test_a_folder_of_version_2_is_added_to_and_gets_todays_digests(second_release, folder, more, added):
    line, before = (COMMANDS | LATER_COMMANDS)[folder], identities(folder)
    assert f"by pinray 0.2.0 and by {pinray.__version__} will mix" in run(f"{line} {more}").stderr
    assert written_since(before, folder) == added
    run(f"{line} {more} -o fresh")
    keys, manifests = ("version", "scene", "lighting", "sources"), [manifest_of(folder), manifest_of("fresh")]
    for source in (source for each in manifests for source in each["sources"].values()):
        del source["camera"]  # The folder keeps its own cameras, which this machine may round differently.
    assert [manifests[0][key] for key in keys] == [manifests[1][key] for key in keys]


def test_a_view_of_a_bop_scene_keeps_its_old_digest_until_a_run_loads_its_models(second_release):
    run("render --bop models --cameras scene --size 8x6 --view 000003 --channels depth -o bop")
    assert manifest_of("bop")["sources"]["000007"]["objects"].startswith("v2:")
    assert "up to date" in run("render --bop models --cameras scene --size 8x6 --channels depth -o bop").stdout
    write_obj("models/obj_000012.obj")
    assert "the objects changed" in refusal(COMMANDS["bop"])


def test_an_overwrite_that_the_last_release_began_is_resumed(second_release):
    staged = identities("replacing/.pinray-replacement/mask")
    run("render box.obj --cameras views.json --channels mask --overwrite -o replacing")
    assert set(contents("replacing")) - SUMMARIES == {"mask/a.npy", "mask/b.npy", "mask/c.npy"}
    assert len(staged) == 2
    assert staged.items() < identities("replacing/mask").items()


STUDIO = LATER_COMMANDS["studio"]
SKY = STUDIO.replace("--environment studio", "--environment sky")


def test_version_2_did_not_record_the_environment_so_its_pictures_tell(second_release):
    before = contents("studio")
    for line in SKY, SKY.replace("--view a", "--view b"):
        assert "the scene's light, lines, background or up changed" in refusal(line)
    result = run(STUDIO)
    assert ("up to date" in result.stdout, result.stderr, contents("studio")) == (True, "", before)

    # A run without colour leaves the question open, in a manifest of today's version.
    run("render box.obj --cameras views.json --view b --channels depth -o studio")
    assert "light" in refusal(SKY)
    assert "taken to be" not in run(f"{STUDIO} --view b").stderr
    assert not manifest_of("studio")["lighting"].startswith("v2:")
    assert "light" in refusal(SKY)


def test_where_the_pictures_do_not_tell_the_run_says_which_environment_it_assumes(second_release):
    Image.new("RGBA", Image.open("studio/color/a.png").size, "blue").save("studio/color/a.png")
    assert "taken to be the sky" in run(SKY).stderr
    assert "taken to be the studio" in run(f"{STUDIO} --view b").stderr
    assert run(STUDIO).stderr == ""
    assert "light" in refusal(SKY)


def test_a_machine_without_opengl_says_which_environment_it_assumes(second_release):
    result = run(f"{STUDIO} --device 99")
    assert "up to date" in result.stdout and "taken to be the studio" in result.stderr


def test_a_change_to_a_folder_of_version_2_is_still_refused(second_release):
    assert "light" in refusal(f"{COMMANDS['lit']} --background red")
    assert "the sensor" in refusal(f"{LATER_COMMANDS['studio']} --iso 400")
    write_obj("box.obj")
    assert "the scene changed" in refusal(COMMANDS["geometry"])


@pytest.mark.parametrize("fixture", ["release", "second_release"])
def test_python_adds_to_an_old_folder_from_a_scene_in_memory(request, fixture):
    request.getfixturevalue(fixture)
    with pytest.warns(pinray.PinrayWarning, match="will mix"):
        report = pinray.render_dataset(pinray.load("box.obj"), pinray.load_cameras("views.json"), "geometry", "mask")
    assert set(report.files) - SUMMARIES == {"mask/a.npy", "mask/b.npy", "mask/c.npy"}

import copy
import pickle

from geoshear.console.live.series import log_of
from geoshear.console.wording import explain, for_console
from geoshear.link.line import Refusal
from geoshear.remedies import Action, Message, Remedy, sentences
from geoshear.store.run import load_run
from geoshear.store.runfile import RunFile
from stored_series import job_and_frame, write_run

LEAVE = Message("Use ", Remedy(Action.LEAVE_SPECIMEN, "'a  {b}'", "COM3"), ".")


def test_each_face_words_a_remedy():
    whole = sentences("It stopped.", "", LEAVE)
    for same in (whole, copy.deepcopy(whole), pickle.loads(pickle.dumps(whole))):
        assert same == "It stopped. Use `geoshear resume 'a  {b}' --port COM3 --next`."
        assert for_console(same) == "It stopped. Use Leave specimen."


def test_an_error_carries_its_remedies():
    error = Refusal("busy: a test is running")
    assert [remedy.action for remedy in error.message.remedies] == [Action.RESUME, Action.STOP]
    assert str(error).endswith("take it up with `geoshear resume DIR`, or end it with `geoshear stop`.")
    assert explain(error).endswith("take it up with Resume, or end it with Stop.")


def test_a_log_keeps_its_remedies_and_a_note_stays_as_it_was_typed(tmp_path):
    with RunFile(write_run(tmp_path / "1.sqlite", *job_and_frame())) as file:
        file.log("fault", Message("Back off with ", Action.JOG, "."))
        file.log("note", "I used `geoshear jog`.")
        file.log("fault", "From a later release.", parts=[{"action": "unheard-of"}])
        stored = file.query("SELECT text FROM log")[0][0]
    assert stored == "Back off with `geoshear jog`."
    shown = [line["text"] for line in log_of(load_run(file.path))]
    assert shown == ["Back off with Manual control.", "I used `geoshear jog`.", "From a later release."]

import json
import re

import pytest

from geoshear.api.jobs import check_plan, new_job
from geoshear.config.plan import parse_job
from geoshear.config.templates import plan_names, template_texts


@pytest.mark.parametrize("units", ["SI", "inch-pound"])
@pytest.mark.parametrize("template", plan_names())
def test_every_template_conforms_on_the_rig_beside_it(tmp_path, template, units):
    outlook = check_plan(*new_job(template, tmp_path, units=units))
    assert [check for check in outlook.checks if check.status == "fail"] == []
    assert outlook.procedure == template.upper()


@pytest.mark.parametrize("template", plan_names())
def test_what_a_template_offers_in_comments_is_valid(template):
    offers = r"^# (?=\[[\[a-z._\]]+( |$)|(?!control|logo)[a-z_0-9]+ = )"
    text = re.sub(offers, "", template_texts(template, units="inch-pound")[0], flags=re.MULTILINE)
    assert parse_job(text, "plan.toml").plan.atmosphere.humidity_percent == 60


def test_check_gives_the_duration_and_the_checks(tmp_path, cli):
    assert cli("new", "d5321-a", tmp_path)[0] == 0
    status, shown, _ = cli("check", tmp_path / "plan.toml", "--rig", tmp_path / "rig.toml", "--json")
    outlook, least_s = json.loads(shown), 3 * (30 + 60 + 75 / 5 * 60)
    assert status == 0 and least_s <= outlook["duration_s"] < 1.5 * least_s
    assert set(outlook["checks"][0]) == {"id", "clause", "status", "message"}


@pytest.mark.parametrize(
    ("old", "new", "status", "said"),
    [
        ('"5 mm/min"', '"6 mm/min"', 0, "warn     The rate of 6 mm/min"),
        ("departures = []", 'departures = ["Frozen"]', 1, "fail     Frozen"),
        ('"479 kPa"', '"1 MPa"', 2, "plan.toml, line"),
    ],
)
def test_a_departure_and_a_refusal_have_their_own_status(tmp_path, cli, old, new, status, said):
    plan, _ = new_job("d5321-a", tmp_path)
    plan.write_text(plan.read_text("utf-8").replace(old, new), "utf-8")
    code, shown, error = cli("check", plan)
    assert code == status and said in shown + error


def test_new_never_overwrites(tmp_path, cli):
    (tmp_path / "rig.toml").write_text("mine", "utf-8")
    assert "never overwritten" in cli("new", "d5321-a", tmp_path)[2]
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["d5321"], "d5321-a, d5321-b"),
        (["d7499", "--rig", "low-cost"], "needs a pullout rig"),
        (["d7499", "--units", "us"], "inch-pound"),
    ],
)
def test_new_names_the_choices(tmp_path, cli, arguments, remedy):
    status, _, error = cli("new", arguments[0], tmp_path / "job", *arguments[1:])
    assert status == 2 and remedy in error and not (tmp_path / "job").exists()

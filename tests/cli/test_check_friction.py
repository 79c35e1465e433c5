"""What `wallscan check` says of the particles that would cause friction."""

from cases import CASES


def friction(output):
    return output.split("Friction under the preset best")[1].split("\n\n")[0].splitlines()


def test_it_lists_the_eigenstates_with_the_species_as_which_they_collide(succeed):
    rows = {line.split()[0]: line for line in friction(succeed("check", "singlet")[0])[2:]}
    assert rows.keys() == {"t_L", "t_R", "W", "Z", "photon", "W_L", "Z_L", "h", "s", "Out"}
    assert rows["s"].endswith("higgs -> s")
    assert "quark" in rows["Out"]


def test_it_says_what_stays_in_equilibrium_and_why(succeed):
    heading, left = friction(succeed("check", CASES / "dark-u1.toml")[0])
    assert heading.endswith("none")
    assert left.startswith("Left in equilibrium: 100%")
    assert "A_T" in left

"""Every spelling of a points file gives the clean file's points, or a message with line and cause."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wallscan.scan.inputs.decoding import decode
from wallscan.scan.inputs.points.table import read_points
from wallscan.scan.inputs.points.vocabulary import Vocabulary
from wallscan.solver.errors import InputError
from wallscan.solver.model.model import shipped

CLEAN = "m_s,lambda_hs,lambda_s\n103.8,0.72,1\n80,0.76,0.5\n"
POINTS = [[103.8, 0.72, 1.0], [80.0, 0.76, 0.5]]
HEAD = "m_s,lambda_hs,lambda_s"


@pytest.fixture
def read(tmp_path):
    def _read(content):
        path = tmp_path / "points.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_points(path, Vocabulary(shipped()))

    return _read


def rows(table):
    return np.column_stack(
        [table.parameters["m_s"], table.parameters["lambda_hs"], table.parameters["lambda_s"]]
    ).tolist()


SPELLINGS = {
    "clean": CLEAN,
    "bom and crlf": b"\xef\xbb\xbf" + CLEAN.replace("\n", "\r\n").encode(),
    "old mac": CLEAN.replace("\n", "\r"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page in the title": ("Punkte für Jörg\n" + CLEAN).encode("cp1252"),
    "decimal commas": "m_s;lambda_hs;lambda_s\n103,8;0,72;1\n80;0,76;0,5\n",
    "three decimals after commas": "m_s;lambda_hs;lambda_s\n103,800;0,720;1,000\n80,000;0,760;0,500\n",
    "quoted decimal commas": HEAD + '\n"103,8","0,72",1\n80,"0,76","0,5"\n',
    "decimal commas between spaces": "m_s lambda_hs lambda_s\n103,8 0,72 1\n80 0,76 0,5\n",
    "title, empty rows": "sep=;\nScan 3;;\n;;\nmS;lambda_HS;lambda_S;;\n103.8;0.72;1;;\n;;\n80;0.76;.5",
    "aligned, units": "  m_s [GeV]   λ_hs  λ_s\n  ---  ---  ---\n  103.8   0.72   1\n   80.0   0.76   0.5\n",
    "units after single spaces": "m_s (GeV) λ_hs λ_s\n103.8 0.72 1\n80 0.76 0.5\n",
    "row of units": HEAD + "\nGeV,-,-\n103.8,0.72,1\n80,0.76,0.5\n",
    "savetxt": "# m_s, lambda_hs, lambda_s\n1.038e+02 7.2e-01 1.0e+00\n8.0e+01 7.6e-01 5.0e-01\n",
    "savetxt without a header": "1.038e+02 7.2e-01 1.0e+00\n8.0e+01 7.6e-01 5.0e-01\n",
    "fortran": "! ms lhs ls\n  1.038D+02  7.2D-01  1.0d0\n  0.8D+02  0.76D+00  5.D-1  ! last\n",
    "mathematica table": '"mS"\t"\\[Lambda]hs"\t"\\[Lambda]s"\n1.038*^2\t0.72`\t1.\n80\t7.6`16.*^-1\t1/2\n',
    "mathematica list": '(* saved *)\n{{"mS", "λhs", "λs"}, {103.8, 0.72,\n 1}, {8.*^1, 0.76, 1/2}}\n',
    "latex": "$m_s$/GeV,$\\lambda_{hs}$,$\\lambda_s$\n103.8,0.72,1\n80,0.76,0.5\n",
    "quoted, hyphens": "'m_s','lambda-hs',\"'lambda_s\"\n103.8,7.2e–1,1\n80,7.6×10^−1,0.5\n",
    "other order": "lambda_s,m_s_GeV,lambda_hs\n1,103.8,0.72\n0.5,80,0.76\n",
    "comments": f"# m_s, lambda_s and lambda_hs\n{HEAD}\n103.8,0.72,1 # a, b\n#90,1,1\n\n80,0.76,0.5\n# end",
    "rules of hashes": "m_s lambda_hs lambda_s\n#######\n103.8 0.72 1\n### 90 1 1\n80 0.76 0.5\n",
    "two files joined": f"{HEAD}\n103.8,0.72,1\n{HEAD}\n80,0.76,0.5\n",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spelling_gives_the_clean_points(read, name):
    table = read(SPELLINGS[name])
    assert rows(table) == POINTS
    assert np.isnan(table.T_n).all()
    assert table.labels == {}


REFUSED = [
    (HEAD + "\n100,0.7,1\nnan,0.7,1", "line 3: m_s should be a finite number"),
    (HEAD + "\n100,1e999,1", "line 2: lambda_hs should be a finite number"),
    (HEAD + "\n\n-100,0.7,1", "line 3: m_s should be greater than 0, not -100"),
    (HEAD + "\n100,0.7,0", "line 2: lambda_s should be greater than 0"),
    (HEAD + ",T_n\n100,0.7,1,0", "line 2: T_n should be greater than 0"),
    (HEAD + ",T_n\n100,0.7,1,inf", "line 2: T_n .* leave it empty"),
    (HEAD + ",T_n\n100,0.7,1,#N/A", "line 2: T_n .*#N/A"),
    (HEAD + "\n#DIV/0!,0.7,1\n100,0.7,1", "line 2: m_s .*#DIV/0!"),
    (HEAD + "\n100,0.7,1\n#N/A,#N/A,#N/A", "line 3: m_s .*#N/A"),
    ("m_s\tlambda_hs\tlambda_s\n100\t0.7\t1\n#####\t0.7\t1", "line 3: m_s .*#####"),
    (HEAD + "\n100,0.7,1\n90,0\0.7,1\n80,0.7,1", "line 3: has a zero byte"),
    (HEAD + "\n100,,1", "line 2: lambda_hs is missing"),
    ("name\tm_s\tlambda_hs\tlambda_s\nBP 1\t\t0.7\t1", "line 2: m_s is missing"),
    (HEAD + "\n1_0,0.7,1", "line 2: m_s"),
    (HEAD + "\n100,70%,1", "line 2: lambda_hs"),
    (HEAD + "\n103,8,0,72,1", "line 2: has 5 values.*semicolons"),
    (HEAD + '\n"1,234",0.7,1', "line 2: m_s = 1,234 may mean 1.234 or 1234"),
    ("m_s;lambda_hs;lambda_s\n1.234;0,7;1", "line 2: m_s = 1.234 may mean"),
    ("m_s [TeV],lambda_hs,lambda_s\n0.1,0.7,1", "line 1: m_s is marked 'TeV'"),
    (HEAD + ",Tn_MeV\n100,0.7,1,1e5", "line 1: T_n is marked 'MeV'"),
    (HEAD + "\nTeV,,\n0.1,0.7,1", "line 2: m_s is marked 'TeV'"),
    (HEAD + ",mS\n100,0.7,1,90", "line 1: .*both name m_s"),
    ("m_s,-lambda_hs,lambda_s\n100,0.7,1", "line 1: the column -lambda_hs has a sign"),
    ("m_s,–λ_hs,lambda_s\n100,0.7,1", "line 1: .* has a sign"),
    ("m_s',lambda_hs,lambda_s\n100,0.7,1", "line 1: the column m_s' has a prime"),
    ("m'_s [GeV],lambda_hs,lambda_s\n100,0.7,1", "line 1: .* has a prime"),
    ("m_s,λ\u0304_hs,lambda_s\n100,0.7,1", "line 1: .* has an accent"),
    ("m_s^2,lambda_hs,lambda_s\n1e4,0.7,1", "line 1: m_s is missing"),
    ("m_s,lambda_hs\n120,0.9", "line 1: lambda_s is missing from the columns 'm_s, lambda_hs'"),
    ("Scan 3\n# lambda_s m_s\n1 120\n2 130", "line 2: lambda_hs is missing"),
    ("name;m_s\na;120\nb;130", "line 1: lambda_hs and lambda_s are missing"),
    ("a,b,c\n120,0.9,1", "line 1: m_s, lambda_hs and lambda_s are missing"),
    ("120,0.9\n130,0.8", "line 1: has too few columns"),
    ("# lambda_s m_s g\n100 0.7 1", "line 1: lambda_hs is missing"),
    ("100 0.7 1 120", "line 1: there is no header"),
    ("0.7 1 100", "does not look like m_s"),
    ("m_s lambda_hs lambda_s T_n\n100 0.7 120", "line 2: has 3 values"),
    ("# ms lhs ls\n100 0.7 1\n# ms ls lhs\n100 1 0.7", "line 3: a second header"),
    (f"name,{HEAD}\n#1,100,0.7,1", "line 2: '#1' may be a label"),
    (HEAD + ',name\n100,0.7,1,"open\n90,0.7,1,b', "line 2: a quotation mark is never closed"),
    ((HEAD + ",name\n100,0.7,1,Jörg").encode("cp1252"), "line 2: .*UTF-8"),
    (HEAD + "\n", "no points"),
    ("", "no points"),
    (b"PK\x03\x04rest of a workbook", "save the sheet as CSV"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED)
def test_bad_file_is_refused_with_line_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*nowhere"):
        read_points(tmp_path / "nowhere.csv", Vocabulary(shipped()))


def test_repeated_points_keep_their_rows_and_T_n_is_optional(read):
    table = read(f"{HEAD},Tn [GeV]\n100,0.7,1,120\n100,0.7,1,\n100,0.7,1\n")
    assert rows(table) == [[100, 0.7, 1]] * 3
    np.testing.assert_array_equal(table.T_n, [120, np.nan, np.nan])


def test_extra_columns_become_labels_with_safe_names(read):
    table = read(f',{HEAD},v_w,a/b,A b,μ,2nd,T_n/T_c,L_s\n0,100,0.7,1,0.50,"x, ""y""\nz",#3,=1+1,007,0.9,2\n')
    assert table.labels == {
        "column_1": ["0"],
        "label_v_w": ["0.50"],
        "a_b": ['x, "y"\nz'],
        "A_b_2": ["#3"],
        "mu": ["=1+1"],
        "label_2nd": ["007"],
        "T_n_T_c": ["0.9"],
        "label_L_s": ["2"],
    }


def test_aligned_labels_may_hold_spaces(read):
    table = read("name       m_s  λ_hs  λ_s\npoint one  100  0.7   1\ntwo        90   0.6   1\n")
    assert table.labels == {"name": ["point one", "two"]}
    table = read("name       m_s  λ_hs  λ_s\none        100  0.7   1\npoint two  90   0.6   1\n")
    assert table.labels == {"name": ["one", "point two"]}


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(*[st.floats(1e-6, 1e6)] * 3), min_size=1, max_size=5),
    st.sampled_from([",", ";", "\t", " ", "   "]),
    st.sampled_from(["e", "D", "*^"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_numbers_survive_to_the_last_bit(tmp_path_factory, points, separator, exponent, encoding):
    lines = [separator.join(f"{x:.17e}".replace("e", exponent) for x in point) for point in points]
    path = tmp_path_factory.mktemp("points") / "p.dat"
    path.write_text("\n".join([HEAD.replace(",", separator), *lines]), encoding=encoding)
    assert rows(read_points(path, Vocabulary(shipped()))) == [list(point) for point in points]


def test_decode_allows_an_unknown_encoding_in_comments_only(tmp_path):
    path = tmp_path / "scan.toml"
    path.write_bytes("# Jörg\r\nn = 1\r\n".encode("cp1252"))
    assert decode(path).endswith("\nn = 1\n")
    path.write_bytes('n = 1\nfile = "Jörg.csv"\n'.encode("cp1252"))
    with pytest.raises(InputError, match=r"line 2: .*UTF-8"):
        decode(path)


@pytest.mark.parametrize("absent", ["nan", "NaN", "-nan", "NA", "None", "Missing[]"])
def test_a_T_n_that_is_not_there_is_computed(read, absent):
    table = read(f"# m_s lambda_hs lambda_s T_n\n1.2e2 9e-1 1e0 {absent}\n80 0.76 1 95.5\n")
    assert table.T_n.tobytes() == np.array([np.nan, 95.5]).tobytes()


THREE = f"name,{HEAD}\na,103.8,0.72,1\nb,80.5,0.76,1.25\nc,120,0.9,0.5\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (THREE + "Total,304.3,2.38,2.75", "line 5: it is the sum"),
        (THREE + "Yhteensä,304.3,2.38,2.75\nd,90,0.7,1", "line 5: it is the sum"),
        (THREE + "\n,304,2.4,2.75", "line 6: it is the sum"),
        (f"{HEAD}\n100,0.7,1\n110,0.8,1\n210,1.5,2", "line 4: it is the sum"),
        (THREE.replace("a,103", "SUM,304.3,2.38,2.75\na,103"), "line 2: it is labelled as a total"),
        (THREE + "Grand total:,500,3,4", "line 5: it is labelled as a total"),
        (THREE + "Average,101.4,0.79,0.92", "line 5: it is labelled as a total or a mean"),
    ],
)
def test_a_spreadsheets_total_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_grids_samples_and_repeats_are_no_totals(read, caplog):
    grid = [f"{m},{x / 1000},{s}" for m in (99, 100, 101) for x in range(700, 705) for s in (0.5, 1, 1.5)]
    drawn = np.random.default_rng(1).uniform([40, 0.1, 0.5], [200, 2, 2], (5000, 3))
    centre, ray = ["100,0.7,1", "120,0.9,1", "110,0.8,1"], ["50,0.5,1", "100,1,2", "150,1.5,3"]
    for points in (grid, centre, ray, [f"{m:.0f},{x:.2f},{s:.1f}" for m, x, s in drawn], grid[:1] * 5):
        assert read("\n".join([HEAD, *points])).size == len(points)
    assert not caplog.text
    assert read(THREE.replace("a,103", "min,103").replace("b,", "total,").replace("c,", "total,")).size == 3


@pytest.mark.parametrize(
    ("heading", "meaning"),
    [
        ("Higgs mass", "called m_h"),
        ("mW [GeV]", "cannot be set"),
        ("T", "called T_n"),
        ("Temp (GeV)", "may mean the nucleation temperature"),
        ("g_s", "may mean the setting g_s, which belongs in the scan's [solver.collisions]"),
        ("level", "may mean the setting levels"),
        ("vw", "may mean the result v_w"),
    ],
)
def test_a_notice_names_the_labels_and_what_one_could_mean(read, caplog, heading, meaning):
    assert np.isnan(read(f"name,{HEAD},{heading}\nBP1,103.8,0.72,1,130").T_n).all()
    assert f"name, {heading}" in caplog.text
    assert meaning in caplog.text

import pytest
from scipy import sparse

from sgc_cli.datasets.load import load_dataset
from sgc_cli.errors import SgcError

HEAD = "@relation r\n@attribute x real\n@attribute class {a, b}\n@data\n"
KEEL = """@relation r
@attribute Kind {1, 2, unlabeled}
@attribute 'a b' real[0,1]
@attribute spare integer [0, 9]
@attribute c{1,2,3}
{inputs} a b, c
{outputs} kind
@data
1, 0.5, 7, 1
2, <null>, 8, 3.0
unlabeled, 0.25, 9, ?
"""
SPARSE = """@relation r
@attribute id {0,1}
@attribute n numeric
@attribute tone {low,'very high'}
@attribute class {no,yes}
@data
{0 1, 3 yes}
{1 2.5, 2 'very high'} % a comment
{}
{1 ?, 3 ?}
"""


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "t.dat").write_text(text)
        return load_dataset(tmp_path / "t.dat", **options)

    return load


@pytest.mark.parametrize(("inputs", "outputs"), [("@inputs", "@outputs"), ("@INPUT", "@output")])
def test_keel_dialect(load, inputs, outputs):
    dataset = load(KEEL.replace("{inputs}", inputs).replace("{outputs}", outputs))
    assert dataset.feature_names == ["a b", "c=3"]
    assert dataset.features.tolist() == [[0.5, 0], [0.25, 1], [0.25, 0.5]]
    assert (dataset.classes, dataset.labels.tolist()) == (["1", "2"], [0, 1, -1])


def test_sparse_rows_stay_sparse_on_request(load):
    dense, kept = load(SPARSE), load(SPARSE, keep_sparse=True)
    assert sparse.issparse(kept.features)
    assert dense.features.tolist() == [[1, 0, 0], [0, 2.5, 1], [0, 0, 0], [0, 0, 0]]
    assert kept.features.toarray().tolist() == dense.features.tolist()
    assert (kept.labels.tolist(), kept.n_filled) == ([1, 0, 0, -1], 1)


def test_declared_values_are_taken_as_they_are(load):
    values = ["-1", "0", "NA", "a", "A", r"'it\'s, 5%'"]
    text = HEAD.replace("a, b", ",".join(values)) + "".join(f"1,{value}\n" for value in values)
    assert load(text).classes == ["-1", "0", "A", "NA", "a", "it's, 5%"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "1,a\n2,c\n", "line 6, column 'class': 'c' is not one of the declared"),
        (HEAD + "one,a\n", "line 5, column 'x': 'one' is not a number"),
        (HEAD + "1,a,2\n", "line 5: 3 values where 2"),
        (HEAD + "1,'a\n", "line 5: a quotation mark"),
        (HEAD + "1,a,{3}\n", "weights"),
        (HEAD + "{0 1},{3}\n", "weight"),
        (HEAD + "{2 1}\n", "number 2 is repeated or not declared"),
        (HEAD + "{0 1\n", "line 5: expected a sparse row"),
        (HEAD, "no data rows"),
        (HEAD.replace("real", "relational"), "line 2: the type of 'x'"),
        (HEAD.replace("@data\n", ""), "no @data"),
        (HEAD.replace("@data", "@outputs klass\n@data") + "1,a", "did you mean 'class'"),
    ],
)
def test_fault_is_placed(load, text, message):
    with pytest.raises(SgcError, match=message):
        load(text)


@pytest.mark.parametrize(
    "comment", [" % note", "%note", " % see {c, d}", "\t% it's 5%, or so", "%"]
)
@pytest.mark.parametrize("row", ["1,a", "1, 'a'", "1 a", "'1'\ta", "{0 1, 1 a}"])
def test_a_comment_may_end_any_line(load, row, comment):
    dataset = load((HEAD + f"{row}\n2,b\n").replace("\n", f"{comment}\n"))
    assert (dataset.classes, dataset.labels.tolist()) == (["a", "b"], [0, 1])
    assert dataset.features.tolist() == [[1], [2]]


@pytest.mark.parametrize(
    ("declared", "classes"),
    [
        ("x y", ["x", "y"]),
        (" 'x, 1'\t'y % 2' ", ["x, 1", "y % 2"]),
        ("very high, very low", ["very high", "very low"]),
        ("5%,50%off", ["5%", "50%off"]),
    ],
)
def test_forms_of_a_list_of_values(load, declared, classes):
    cells = [f"'{name}'" if "'" in declared else name for name in classes]
    dataset = load(HEAD.replace("a, b", declared) + f"1,{cells[0]}\n2,{cells[1]} % note\n")
    assert [dataset.classes[label] for label in dataset.labels] == classes

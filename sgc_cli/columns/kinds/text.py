"""Columns of running text: telling them from names, and their TF-IDF features and meaning."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
from pydantic import BaseModel, ConfigDict, model_validator
from scipy import sparse
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.preprocessing import normalize

from sgc_cli.arrays import Floats, Integers, Sparse
from sgc_cli.columns import meaning
from sgc_cli.columns.encoders.choice import TEXT, EncoderSource
from sgc_cli.columns.kinds.category import MAX_CATEGORIES
from sgc_cli.columns.kinds.contract import Form, Kind, Values
from sgc_cli.columns.labels.spellings import category_key
from sgc_cli.columns.meaning import INSTALL, TokenVectors, VectorSource
from sgc_cli.columns.numbers import spell
from sgc_cli.columns.reader import ColumnReader
from sgc_cli.columns.table import Column, counted, name_key

SELDOM_REPEATS = "text that seldom repeats"
MOST_TERMS = 50_000
MOST_DENSE_TERMS = 500  # for methods that take no sparse features; these are all words
_LEARNED_TEXTS = 20_000  # the vocabulary of a longer column is that of evenly spaced rows
_BLOCK_TEXTS = 20_000
_PIECE_LENGTHS = (2, 3, 4)
_PIECE_MARK = "~"  # no word starts with it
_FEWEST_WORDS, _LONGEST_NAME = 3, 6
_ENCODING = "Encoding texts"
_ADVICE = f"text is compared by its words alone; to use their meaning too, {INSTALL}"

# Thai, Lao, Myanmar, Khmer, Japanese and Chinese put no spaces between words.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff"
_UNSPACED_RUN = re.compile(f"([{_UNSPACED}]+)")
_WORD = re.compile(r"\w+")
_LETTERS = re.compile(r"[^\W\d_]{2}")
_WORD_DIVIDERS = str.maketrans("\u0f0b\u1361", "  ")  # Tibetan's and Ethiopic's, in place of spaces
_NAMING_NAME = re.compile(r"(.* )?(name|surname|address|author|url|path|file)s?")


class Vocabulary(BaseModel):
    """Words and pieces of words, each with its inverse document frequency."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    terms: list[str]
    weights: list[float]

    @model_validator(mode="after")
    def _check_length(self) -> "Vocabulary":
        if not 0 < len(set(self.terms)) == len(self.terms) == len(self.weights):
            raise ValueError("the terms do not match their weights")
        return self


class Text(Kind):
    """An encoded column for each term: (1 + log count) × weight, in rows of unit length.

    With token vectors, the coordinates of the text's meaning follow, and then an encoder's.
    """

    title = "Text"
    shown_first = True

    kind: str = "text"
    vocabulary: Vocabulary
    keeps_marks: bool = False  # sgc 0.2 cut words at their vowel signs and accents
    vectors: VectorSource | None = None
    encoder: EncoderSource | None = None

    @classmethod
    def learn(cls, reader: ColumnReader) -> Values | str | None:
        seldom = reader.seldom_repeats
        prose = reader.find_text and _is_prose(reader.column) and (seldom or _has_many(reader))
        if not prose and not (reader.kept and seldom):
            return SELDOM_REPEATS if seldom else None
        codes, texts = _read_texts(reader)
        vocabulary = _learn_vocabulary(codes, texts, dense=not reader.keep_sparse)
        if vocabulary is None:
            return "text whose rows share no word"
        wanted = reader.keep_sparse and not reader.options.words_only
        vectors = meaning.installed_vectors() if wanted else None
        # An encoder would take hours over a table that is so large as to need a sample.
        by_default = wanted and reader.table.whole is None
        name = TEXT.chosen(reader.options) if by_default else TEXT.named(reader.options)
        source, sentences = None, None
        if name:
            encoder = TEXT.load(name, reader)
            sentences = encoder.of_texts(texts, reader.title(_ENCODING))
            source = encoder.source(sentences.shape[1])
        rule = cls(
            column=reader.column.name,
            vocabulary=vocabulary,
            keeps_marks=True,
            vectors=vectors.source if vectors else None,
            encoder=source,
        )
        values = rule._encoded(codes, texts, vectors, sentences)
        return replace(values, advice=_ADVICE) if wanted and not (vectors or name) else values

    def encode(self, reader: ColumnReader) -> Values:
        vectors = meaning.vectors_of(self.vectors, reader.place) if self.vectors else None
        (codes, texts), sentences = _read_texts(reader), None
        if self.encoder:
            found = TEXT.load(self.encoder, reader).of_texts(texts, reader.title(_ENCODING))
            sentences = np.broadcast_to(found, (len(texts), self.encoder.width))  # if all are empty
        return self._encoded(codes, texts, vectors, sentences)

    def _encoded(
        self,
        codes: Integers,
        texts: list[str],
        vectors: TokenVectors | None,
        sentences: Floats | None,
    ) -> Values:
        blocks, split = [], partial(_terms, keeps_marks=self.keeps_marks)
        for start in range(0, len(texts), _BLOCK_TEXTS):
            part = texts[start : start + _BLOCK_TEXTS]
            block, _ = _count(part, split, self.vocabulary.terms)
            block.data = (1 + np.log(block.data)) * np.array(self.vocabulary.weights)[block.indices]
            meant = [sparse.csr_array(vectors.of(part))] if vectors else []
            if sentences is not None:
                meant.append(sparse.csr_array(sentences[start : start + _BLOCK_TEXTS]))
            blocks.append(sparse.hstack([normalize(block), *meant], format="csr"))
        return Values(self, sparse.csr_array(sparse.vstack(blocks))[codes], sparse=True)

    @property
    def names(self) -> list[str]:
        terms = [f"{self.column}:{term}" for term in self.vocabulary.terms]
        vectors = list(self.widths.items())[1:]
        return terms + [f"{self.column}:{form}[{n}]" for form, size in vectors for n in range(size)]

    @property
    def widths(self) -> dict[Form, int]:
        return {
            "words": len(self.vocabulary.terms),
            "meaning": self.vectors.width if self.vectors else 0,
            "sentence": self.encoder.width if self.encoder else 0,
        }

    def describe(self) -> str:
        terms = counted(len(self.vocabulary.terms), "term")
        meant = f", and {self.encoder.short_name}" if self.encoder else ", and meaning"
        return f"{self.column} ({terms}{meant if self.vectors or self.encoder else ''})"


def _has_many(reader: ColumnReader) -> bool:
    """Whether the values are too many to be encoded as categories."""
    texts = set(map(spell, reader.column.coded()[1])) - reader.missing_words
    return len({category_key(t, reader.options.exact_spelling) for t in texts}) > MAX_CATEGORIES


def _is_prose(column: Column) -> bool:
    """Whether the cells are sentences or phrases, and not names, addresses or codes."""
    cells = column.cells or []
    texts = [text for cell in cells[:: len(cells) // 300 + 1] if (text := spell(cell))]
    if not texts or _NAMING_NAME.fullmatch(name_key(column.name)):
        return False
    joined = " ".join(texts)
    spaced = _UNSPACED_RUN.sub(" ", joined).translate(_WORD_DIVIDERS)
    if not spaced.isascii():  # A vowel sign counts as a letter.
        spaced = spaced.translate(dict.fromkeys(map(ord, _marks()), "a"))
    words = [word for word in spaced.split() if _LETTERS.search(word)]
    n_words = len(words) + sum(map(len, _UNSPACED_RUN.findall(joined))) / 2
    capitalised = sum(word != word.lower() for word in words) > 0.75 * n_words
    return n_words / len(texts) >= (_LONGEST_NAME if capitalised else _FEWEST_WORDS)


def _read_texts(reader: ColumnReader) -> tuple[Integers, list[str]]:
    """Each row's code, and the distinct texts in one Unicode form."""
    (codes, cells), missing = reader.column.coded(), reader.missing_words
    texts = ("" if text in missing else text for text in map(spell, cells))
    return codes, [unicodedata.normalize("NFKC", text) for text in texts]


def _learn_vocabulary(codes: Integers, distinct: list[str], dense: bool) -> Vocabulary | None:
    """The commonest terms that rows share. One in d of n texts weighs 1 + log((1+n) / (1+d))."""
    present = codes[np.array([bool(text) for text in distinct])[codes]]
    texts = [distinct[code] for code in present[:: len(present) // _LEARNED_TEXTS + 1]]
    if not texts:
        return None
    counts, terms = _count(texts, _words if dense else _terms, None)
    n_texts = np.bincount(counts.indices, minlength=len(terms))
    commonest = np.argsort(-n_texts, kind="stable")[: MOST_DENSE_TERMS if dense else MOST_TERMS]
    kept = np.sort(commonest[n_texts[commonest] > 1])
    if not len(kept):
        return None
    weights = 1 + np.log((1 + len(texts)) / (1 + n_texts[kept]))
    return Vocabulary(terms=[terms[term] for term in kept], weights=weights.round(4).tolist())


def _count(
    texts: Sequence[str], split: Callable[[str], list[str]], known: list[str] | None
) -> tuple[Sparse, list[str]]:
    """How often each text has each term. Tokens repeat, so each is split into terms only once."""
    # The last text keeps scikit-learn from refusing a vocabulary that is empty.
    by_token = CountVectorizer(analyzer=lambda text: text.casefold().split(), dtype=float)
    tokens = by_token.fit_transform([*texts, "a"])[:-1]
    by_term = CountVectorizer(analyzer=split, vocabulary=known, dtype=float)
    counts = tokens @ by_term.fit_transform(by_token.get_feature_names_out())
    counts.sort_indices()
    return sparse.csr_array(counts), by_term.get_feature_names_out().tolist()


@cache
def _marks() -> str:
    """The vowel signs, accents and joiners, which belong to a word although `\\w` omits them."""
    # Beyond these two planes, Unicode has only variation selectors.
    marks = [each for each in map(chr, range(0x20000)) if unicodedata.category(each)[0] == "M"]
    return "".join(marks) + "\u200c\u200d"


@cache
def _marked_word() -> re.Pattern[str]:
    return re.compile(rf"\w[\w{_marks()}]*")


def _words(token: str, keeps_marks: bool = True) -> list[str]:
    """In a script without spaces, each character and each pair stands in for a word."""
    parts = _UNSPACED_RUN.split(token)
    word = _marked_word() if keeps_marks and not token.isascii() else _WORD
    words = word.findall(" ".join(parts[::2]))
    for run in parts[1::2]:
        words += [*run, *(run[start : start + 2] for start in range(len(run) - 1))]
    return words


def _terms(token: str, keeps_marks: bool = True) -> list[str]:
    """The words, and pieces that survive misspelling and inflection."""
    padded = [f" {part} " for part in _UNSPACED_RUN.split(token)[::2] if part]
    return _words(token, keeps_marks) + [
        _PIECE_MARK + part[start : start + length]
        for part in padded
        for length in _PIECE_LENGTHS
        for start in range(len(part) - length + 1)
    ]

"""Running an encoder with transformers, in batches."""

import json
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers
from transformers.utils import logging

from sgc_cli.arrays import Floats
from sgc_cli.columns.cache import Computed
from sgc_cli.columns.pictures import Picture
from sgc_cli.columns.pixels import decode, in_colour, map_pictures
from sgc_cli.errors import SgcError

_LOCAL = {"local_files_only": True, "trust_remote_code": False}
_BATCH_PICTURES, _BATCH_TOKENS, _TEXTS_AT_ONCE = 16, 4_096, 10_000
_MOST_TOKENS, _LETTERS_A_TOKEN = 512, 20  # The rest of a long text is not even cut into tokens.
_USUAL_SIDE = 224
_FIRST_PROCESS = os.getpid()


@dataclass(frozen=True)
class _Network:
    """A model on its device."""

    model: Any
    has_pooler: bool  # whether its weights include the layer that gives `pooler_output`

    def __call__(self, **inputs: Any) -> Any:
        model = self.model
        on_device = {
            name: each.to(model.device, model.dtype if each.is_floating_point() else None)
            for name, each in inputs.items()
        }
        with torch.inference_mode():
            return model(**on_device)


def encode_pictures(folder: Path, digest: str, pictures: Sequence[Picture]) -> Computed:
    """The pooled output, which for a transformer is its class token."""
    network = _load(folder, digest, "pixel_values", os.getpid())
    with _quietly():
        processor = transformers.AutoImageProcessor.from_pretrained(folder, **_LOCAL)
    # Twice what the model takes, so that its own scaling still decides how the picture looks.
    side = 2 * max(filter(None, dict(processor.size or {}).values()), default=_USUAL_SIDE)

    def prepare(picture: Picture) -> Any:
        if (image := decode(picture, side)) is None:
            return None
        return processor(in_colour(image, side), return_tensors="pt")["pixel_values"]

    with closing(map_pictures(prepare, pictures)) as prepared:
        numbered = enumerate(prepared)
        while batch := list(islice(numbered, _BATCH_PICTURES)):
            by_shape = defaultdict(dict)  # type: ignore[var-annotated]
            for position, pixels in batch:
                if pixels is None:
                    yield position, ()
                else:
                    by_shape[pixels.shape][position] = pixels
            for alike in by_shape.values():
                output = network(pixel_values=torch.cat(list(alike.values())))
                yield from zip(alike, _unit(_pooled(output, network.has_pooler)), strict=True)


def _pooled(output: Any, has_pooler: bool) -> Any:
    if has_pooler and (pooled := getattr(output, "pooler_output", None)) is not None:
        return pooled.flatten(1)
    states = output.last_hidden_state
    return states[:, 0] if states.ndim == 3 else states.flatten(2).mean(2)


def encode_texts(folder: Path, digest: str, texts: Sequence[str]) -> Computed:
    """The mean of the tokens' states, unless the files of sentence-transformers name one token.

    A batch holds texts of one length. So no time goes into padding, and none changes a vector.
    """
    network = _load(folder, digest, "input_ids", os.getpid())
    with _quietly():
        tokenizer = transformers.AutoTokenizer.from_pretrained(folder, **_LOCAL)
    if len(tokenizer) <= len(tokenizer.all_special_ids):
        raise SgcError("it has no tokenizer")
    stated = _settings(folder / "sentence_bert_config.json").get("max_seq_length")
    places = getattr(network.model.config, "max_position_embeddings", None)
    most = min(filter(None, [stated or _MOST_TOKENS, places, tokenizer.model_max_length]))
    pooling = _settings(folder / "1_Pooling/config.json")
    modes = {pooling.get("pooling_mode"), *(key for key, on in pooling.items() if on is True)}
    token = 0 if modes & {"cls", "pooling_mode_cls_token"} else None
    token = -1 if modes & {"lasttoken", "pooling_mode_lasttoken"} else token
    for first in range(0, len(texts), _TEXTS_AT_ONCE):
        part = [text[: most * _LETTERS_A_TOKEN] for text in texts[first : first + _TEXTS_AT_ONCE]]
        tokens = tokenizer(part, truncation=True, max_length=most)["input_ids"]
        by_length = defaultdict(list)
        for position, each in enumerate(tokens):
            by_length[len(each)].append(position)
        yield from ((first + position, ()) for position in by_length.pop(0, ()))
        for length, positions in by_length.items():
            size = max(_BATCH_TOKENS // length, 1)
            for start in range(0, len(positions), size):
                batch = positions[start : start + size]
                ids = torch.tensor([tokens[position] for position in batch])
                output = network(input_ids=ids, attention_mask=torch.ones_like(ids))
                states = output.last_hidden_state.float()
                vectors = _unit(states.mean(1) if token is None else states[:, token])
                yield from zip(np.add(batch, first).tolist(), vectors, strict=True)


def _settings(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_text(encoding="utf-8"))) if path.is_file() else {}


def _unit(vectors: Any) -> Floats:
    if not vectors.isfinite().all():
        raise SgcError("its output is not finite")
    found: Floats = torch.nn.functional.normalize(vectors.float()).cpu().numpy()
    return found


@lru_cache(maxsize=2)
def _load(folder: Path, digest: str, takes: str, process: int) -> _Network:
    """`takes` names the input. `digest` and `process` only keep a stale network from reuse."""
    if process != _FIRST_PROCESS:  # A forked worker inherits neither the threads nor the GPU.
        torch.set_num_threads(1)
    device = "cpu" if process != _FIRST_PROCESS else _device()
    stated = _settings(folder / "config.json")
    if (kind := stated.get("model_type")) not in transformers.CONFIG_MAPPING:
        if "auto_map" in stated:
            raise SgcError("it needs code of its own, which sgc never runs")
        if "pretrained_cfg" in stated:
            raise SgcError("it is a model for timm, and sgc loads only those for transformers")
        raise SgcError(f"transformers knows no model of the type {kind!r} in its config.json")
    how = {"use_safetensors": True, "dtype": _precision(device), "output_loading_info": True}
    with _quietly():
        # Left open, the config could name a kernel on the hub, which is code.
        try:
            model, loading = _pretrained(folder, how, "sdpa")
        except ValueError:
            model, loading = _pretrained(folder, how, "eager")
    # CLIP has a part for each medium, and T5 one for reading.
    part = "vision_model" if takes == "pixel_values" else "text_model"
    part = "encoder" if model.config.is_encoder_decoder else part
    prefix = f"{part}." if hasattr(model, part) else ""
    model = getattr(model, part, model)
    if getattr(model, "main_input_name", takes) != takes:
        raise SgcError(f"a model of the type {kind} takes other input")
    absent = [name for name in loading["missing_keys"] if name.startswith(prefix)]
    if needed := [name for name in absent if "pooler" not in name and "mask_token" not in name]:
        raise SgcError(f"its weights lack {min(needed)}")
    return _Network(model.to(device).eval(), not any("pooler" in name for name in absent))


def _pretrained(folder: Path, how: dict[str, Any], attention: str) -> Any:
    load = transformers.AutoModel.from_pretrained
    return load(folder, **_LOCAL, **how, attn_implementation=attention)


def _device() -> str:
    if torch.cuda.is_available():
        return "cuda"
    return "mps" if torch.backends.mps.is_available() else "cpu"


def _precision(device: str) -> Any:
    """bfloat16 where the hardware has it. Emulated, it is slower than single precision."""
    if device == "cuda":
        is_native = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        has = torch.cpu.get_capabilities() if device == "cpu" else {}
        is_native = any(has.get(name) for name in ("avx512_bf16", "amx_bf16", "bf16"))
    return torch.bfloat16 if is_native else torch.float32


@contextmanager
def _quietly() -> Iterator[None]:
    """transformers reports every weight that it leaves out, such as those of a classifier."""
    with ExitStack() as stack:
        stack.callback(logging.set_verbosity, logging.get_verbosity())
        logging.set_verbosity(logging.CRITICAL)
        if logging.is_progress_bar_enabled():
            stack.callback(logging.enable_progress_bar)
            logging.disable_progress_bar()
        yield

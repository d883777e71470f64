"""Writes the MAT v7.3 files of this folder with h5py, laid out as MATLAB does it. Run it here: python3 make.py"""
import h5py
import numpy as np

SIGNAL = np.array([[3, -1, 4, -1, 5], [-9, 2, -6, 5, 0]], dtype=float)  # which MATLAB sees as 5x2


def array(group: h5py.Group, name: str, data: np.ndarray, matlab_class: str = "double", **storage: object) -> h5py.Dataset:
    dataset = group.create_dataset(name, data=data, track_times=False, **storage)
    if matlab_class:
        dataset.attrs["MATLAB_class"] = np.bytes_(matlab_class)
    return dataset


def struct(group: h5py.Group, name: str) -> h5py.Group:
    inner = group.create_group(name)
    inner.attrs["MATLAB_class"] = "struct"  # a string of variable length, as some writers have it
    return inner


def references(*datasets: h5py.Dataset) -> np.ndarray:
    return np.array([[d.ref] for d in datasets], dtype=h5py.ref_dtype)


def compact() -> h5py.h5p.PropDCID:
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_layout(h5py.h5d.COMPACT)
    return properties


def write_old(f: h5py.File) -> None:
    array(f, "plain", SIGNAL.astype(">i2"), "int16")
    array(f, "chunked", SIGNAL.astype("f4"), "single", chunks=(1, 2), compression="gzip", shuffle=True, fletcher32=True)
    array(f, "many", np.arange(140.0)[None], chunks=(1, 2))  # more than a node of the tree holds
    array(f, "unwritten", None, shape=(1, 4), dtype="f8", chunks=(1, 2), fillvalue=7)[0, 2:] = 1
    array(f, "lzf", SIGNAL, compression="lzf")
    array(f, "note", np.array([[104], [105]], dtype="u2"), "char")
    array(f, "z", SIGNAL.astype([("real", "f8"), ("imag", "f8")]))
    array(f, "none", np.zeros(2, dtype="u8")).attrs["MATLAB_empty"] = 1
    array(f, "table", np.arange(6, dtype="u4")[None], "table")
    struct(f, "sparse").attrs["MATLAB_sparse"] = 2
    store = f.create_group("#refs#")
    rows = references(*(array(store, name, row[None]) for name, row in zip("ab", SIGNAL)))
    array(f, "c", rows, "cell")
    array(struct(f, "runs"), "y", rows, "")
    s = struct(f, "s")
    array(s, "y", SIGNAL, dcpl=compact())
    array(s, "fs", np.array([[250.0]]))
    f["loop"] = h5py.SoftLink("/")


def write_new(f: h5py.File) -> None:
    s = struct(f, "s")
    array(s, "y", SIGNAL, chunks=(2, 3), compression="gzip")
    array(s, "fs", np.array([[250.0]]))
    for i in range(6):  # which make the header go on elsewhere
        s.attrs[f"note {i}"] = np.bytes_("x" * 60)


for name, version, write in (("v73.mat", "earliest", write_old), ("v73-headers2.mat", "v108", write_new)):
    with h5py.File(name, "w", userblock_size=512, libver=(version, "v108")) as file:
        write(file)
    with open(name, "r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(116) + bytes(8) + b"\x00\x02IM")

"""apl_run_arrow against pyarrow. spec/engines runs this."""
import ctypes
import datetime
import decimal
import gc
import threading
import unittest

import pyarrow as pa

from apl_eval import ArrowArray, ArrowSchema, Formula, library

same = Formula("⍵")
TEXTS = ["", "plain", None, "⍝ café 😀", "a", "longer than the twelve bytes of a view"]
MOMENT = datetime.datetime(2024, 2, 29, 12, 30, 5)


def heap_in_use():
    class Statistics(ctypes.Structure):
        _fields_ = [("words", ctypes.c_size_t * 10)]

    mallinfo2 = ctypes.CDLL(None).mallinfo2
    mallinfo2.restype = Statistics
    words = mallinfo2().words
    return words[4] + words[7]  # mapped, and allocated


class Types(unittest.TestCase):
    def round_trip(self, array, result_type):
        """Every slice comes back with its values, so every offset within a byte is tried."""
        array = pa.concat_arrays([array] * 3)
        self.assertEqual(same(array).type, result_type)
        for start in range(len(array) + 1):
            for length in 0, 1, 9, None:
                part = array.slice(start, length)
                result = same(part)
                result.validate(full=True)
                self.assertEqual(result.to_pylist(), part.cast(result_type).to_pylist())

    def test_booleans(self):
        self.round_trip(pa.array([True, False, False, True, True] * 5), pa.bool_())
        self.round_trip(pa.array([True, None, False]), pa.int64())

    def test_integers(self):
        for bits in 8, 16, 32, 64:
            least, greatest = -(2 ** (bits - 1)), min(2**bits - 1, 2**63 - 1)
            for gap in [], [None]:
                self.round_trip(pa.array([least, 5, -least - 1] + gap, f"int{bits}"), pa.int64())
                self.round_trip(pa.array([2, 5, greatest] + gap, f"uint{bits}"), pa.int64())
        self.assertEqual(same(pa.array([1, 2**64 - 1], "uint64")).to_pylist(), [1.0, 2.0**64])

    def test_floats(self):
        for name in "float16", "float32", "float64":
            for gap in [], [None]:
                values = pa.array([1.5, -0.25, 2.0**-20, float("inf")] + gap).cast(name)
                self.round_trip(values, pa.float64())

    def test_text(self):
        for kind in pa.string(), pa.large_string(), pa.string_view():
            self.round_trip(pa.array(TEXTS, kind), pa.string())
        self.assertEqual(Formula("≢¨⍵")(pa.array(["é😀", "abc"])).to_pylist(), [2, 3])

    def test_times(self):
        instants = pa.timestamp("us", "UTC")
        for unit in "s", "ms", "us", "ns":
            self.round_trip(pa.array([MOMENT, None], pa.timestamp(unit)), instants)
            self.round_trip(pa.array([MOMENT], pa.timestamp(unit, "Asia/Tokyo")), instants)
            self.round_trip(pa.array([-3000, None], pa.duration(unit)), pa.duration("us"))
        for kind in pa.date32(), pa.date64():
            self.round_trip(pa.array([datetime.date(1960, 1, 2), None], kind), instants)
        fine = pa.array([1, -1], pa.timestamp("ns", "UTC"))
        self.assertEqual(same(fine), fine)
        later = Formula("⍵+1h")(pa.array([MOMENT]))
        self.assertEqual(later[0].as_py().hour, 13)

    def test_nulls(self):
        self.assertEqual(same(pa.nulls(3)), pa.nulls(3))
        self.assertEqual(Formula("2×⍵")(pa.array([1, None, 3])).to_pylist(), [2, None, 6])
        self.assertEqual(Formula("⍵=⎕NULL")(pa.array([1, None])).to_pylist(), [False, True])
        for no_array in "", "{}⍵", "f←+":
            self.assertEqual(Formula(no_array)(pa.array([1, 2])), pa.nulls(1))

    def test_lists(self):
        pairs = pa.list_(pa.int64(), 2)
        self.round_trip(pa.array([[1, 2], [3, 4], [5, None]], pairs), pairs)
        cubes = pa.list_(pa.list_(pa.string(), 1), 2)
        self.round_trip(pa.array([[["ab"], ["c"]]], cubes), cubes)
        matrix = pa.array([[1, 2], None, [5, 6]], pairs)
        self.assertEqual(Formula("⍴⍵")(matrix).to_pylist(), [3, 2])
        self.assertEqual(Formula("⍉⍵")(matrix).to_pylist(), [[1, None, 5], [2, None, 6]])

    def test_batches(self):
        batch = pa.record_batch({"z": [2, 3, 4], "a b": TEXTS[:3], "m": [0.5, None, 1.5]})
        for start in range(4):
            self.assertEqual(same(batch.slice(start)).to_pydict(), batch.slice(start).to_pydict())
        self.assertEqual(same(batch).schema, batch.schema)
        result = Formula("[[twice←2×⍵.z ⋄ all←+/⍵.z ⋄ z←'one' ⋄ c←'c']]")(batch)
        self.assertEqual(
            list(result.to_pydict().items()),
            [("z", ["one"] * 3), ("all", [9] * 3), ("c", ["c"] * 3), ("twice", [4, 6, 8])],
        )
        self.assertEqual(Formula("+/⍵.z")(batch).to_pylist(), [9])
        rows = pa.array([{"x": 2}, None, {"x": 4}]).slice(1)
        self.assertEqual(same(rows).to_pydict(), {"x": [None, 4]})

    def test_other_types_are_refused_by_name(self):
        for name, array in {
            "binary": pa.array([b"a"]),
            "fixed-size binary": pa.array([b"a"], pa.binary(1)),
            "decimal": pa.array([decimal.Decimal(1)]),
            "time of day": pa.array([MOMENT.time()]),
            "interval": pa.array([(1, 2, 3)], pa.month_day_nano_interval()),
            "list": pa.array([[1]]),
            "struct": pa.array([{"a": 1}]),
            "map": pa.array([[(1, 2)]], pa.map_(pa.int8(), pa.int8())),
            "dictionary": pa.array(["a"]).dictionary_encode(),
        }.items():
            with self.assertRaisesRegex(ValueError, f'column "c", the Arrow type {name} '):
                same(pa.record_batch({"c": array}))

    def test_results_with_no_type_are_refused(self):
        for source, cause in {
            "1J2 3": "complex",
            "(1 2)(3 4 5)": "nested",
            "1 'ab'": "mixture",
            "⎕UCS 55296 97": "Unicode",
        }.items():
            with self.assertRaisesRegex(ValueError, cause):
                Formula(source)(pa.array([1]))


class Ownership(unittest.TestCase):
    def test_each_release_is_called_once(self):
        RELEASE = 8
        signature = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
        for source in "⍵", "+/⍵.a", "⍵.a÷0", "kept←⍵.a ⋄ 0", "⍵.b 1":
            formula, calls = Formula(source), []
            schema, array, out_schema, out = ArrowSchema(), ArrowArray(), ArrowSchema(), ArrowArray()
            batch = pa.record_batch({"a": range(1, 1000), "b": ["text"] * 999})
            batch._export_to_c(ctypes.addressof(array), ctypes.addressof(schema))
            original = signature(array[RELEASE])
            counting = signature(lambda address: calls.append(original(address)))
            array[RELEASE] = ctypes.cast(counting, ctypes.c_void_p).value
            if library.apl_run_arrow(formula.chunk, schema, array, out_schema, out):
                pa.Array._import_from_c(ctypes.addressof(out), ctypes.addressof(out_schema))
            self.assertEqual((array[RELEASE], out[RELEASE]), (0, 0))
            self.assertEqual(len(calls), 0 if "kept" in source else 1, source)
            formula.close()
            self.assertEqual(len(calls), 1)
            pa.Schema._import_from_c(ctypes.addressof(schema))

    def test_nothing_leaks(self):
        def work():
            formulas = [Formula(source) for source in ("⍵", "⍵.x÷0", "last←⍵ ⋄ ⍵.x")]
            for i in range(90):
                batch = pa.record_batch({"x": pa.repeat(1.5, 20000), "t": pa.repeat("ab", 20000)})
                try:
                    formulas[i % 3](batch)
                except ValueError:
                    self.assertEqual(i % 3, 1)
                self.assertLess(pa.total_allocated_bytes(), 4 << 20)

        work()
        gc.collect()
        arrow, heap = pa.total_allocated_bytes(), heap_in_use()
        work()
        gc.collect()
        self.assertEqual(pa.total_allocated_bytes(), arrow)
        self.assertLess(heap_in_use() - heap, 16 << 10)

    def test_a_result_outlives_its_workspace_on_another_thread(self):
        formula = Formula("⍵")
        results = [formula(pa.record_batch({"a": [2, 3], "b": ["x", "yz"]})).column("b")]
        formula.close()
        self.assertEqual(results[0].to_pylist(), ["x", "yz"])
        thread = threading.Thread(target=results.clear)
        thread.start()
        thread.join()


unittest.main()

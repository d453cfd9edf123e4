"""Imports the logger with every float rounded to 32 bits after each operation, as on an RP2040."""

import ast
import operator
import struct
import sys
from contextlib import contextmanager
from importlib.machinery import PathFinder, SourceFileLoader
from types import SimpleNamespace

OPERATORS = {"Add": "add", "Sub": "sub", "Mult": "mul", "Div": "truediv", "Pow": "pow"}
OPERATORS |= {"FloorDiv": "floordiv", "Mod": "mod"}


def single(value):
    return struct.unpack("f", struct.pack("f", value))[0] if type(value) is float else value


def operate(name, a, b):
    if name == "truediv" or float in (type(a), type(b)):
        a, b = single(float(a)), single(float(b))
    return single(getattr(operator, name)(a, b))


def _call(function, *arguments):
    return ast.Call(ast.Name(function, ast.Load()), list(arguments), [])


class _Rounding(ast.NodeTransformer):
    def visit_Constant(self, node):
        return ast.Constant(single(node.value))

    def visit_Call(self, node):
        return _call("_single", self.generic_visit(node))

    def visit_BinOp(self, node):
        node = self.generic_visit(node)
        name = OPERATORS.get(type(node.op).__name__)
        return _call("_operate", ast.Constant(name), node.left, node.right) if name else node

    def visit_AugAssign(self, node):
        current = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self.visit(ast.BinOp(current, node.op, node.value)))


class _Loader(SourceFileLoader):
    def exec_module(self, module):
        tree = ast.fix_missing_locations(_Rounding().visit(ast.parse(self.get_data(self.path))))
        vars(module).update(_single=single, _operate=operate)
        exec(compile(tree, self.path, "exec"), vars(module))


def _find_spec(name, path, target=None):
    if name.startswith("spn1_logger"):
        spec = PathFinder.find_spec(name, path)
        spec.loader = _Loader(name, spec.origin)
        return spec
    return None


@contextmanager
def single_precision_imports():
    def take_out():
        return {name: sys.modules.pop(name) for name in list(sys.modules) if "spn1_logger" in name}

    usual, finder = take_out(), SimpleNamespace(find_spec=_find_spec)
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        take_out()
        sys.modules.update(usual)

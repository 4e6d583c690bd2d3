"""Small problems in the other formats, and ways to read them."""

import json

import pytest

from cspdsl.formats import registry
from cspdsl.model.diagnostics import ProblemError


def read(text, format):
    return registry.read(text.encode(), f"sample.{format}", format, {})


def refusal(text, format):
    """The one error that a text gets."""
    with pytest.raises(ProblemError) as raised:
        read(text, format)
    (diagnostic,) = raised.value.diagnostics
    return diagnostic


def instance(constraints, variables='<array id="x" size="[5]"> 0..3 </array>', objectives=""):
    kind = "COP" if objectives else "CSP"
    return (
        f'<instance format="XCSP3" type="{kind}">\n<variables>{variables}</variables>\n'
        f"<constraints>\n{constraints}\n</constraints>{objectives}</instance>"
    )


def space(parameters, *conditions):
    """The text of a T1 file."""
    listed = [{"Name": name, "Values": values} for name, values in parameters.items()]
    rules = [{"Expression": text} for text in conditions]
    return json.dumps({"ConfigurationSpace": {"TuningParameters": listed, "Conditions": rules}})


UVL = """\
namespace Shop
include
    Boolean.group-cardinality
    Arithmetic.*

features // the tree
    Shop {abstract true, tags ['a', 2], nested {depth -1.5}}
        mandatory
            "Web Catalog" {price 3}
        optional
            Search {price 2.5, constraint Search => Card}
        /* a comment
           over two lines */
        alternative
            Card {price 1, kind 'card'}
            Boolean Cash {kind 'cash'}
        [1..*]
            Mail cardinality [1..1]
            Phone {price 4}

constraints
    Mail & !Phone <=> (Cash |
        Search)
    sum(price) < 10
"""
UVL_LEVELS = """\
features
    Rack
        optional
            Shelf cardinality [1..2]
                optional
                    Integer Depth {constraint Depth > 0 & 2 * Depth <= 6}
                    String Wood
            Door {kind 'oak'}
constraints
    Wood == 'oak' | Wood == Door.kind
    len(Wood) < Depth <=> !Door
"""
FEATUREIDE = """\
<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<extendedFeatureModel>
  <properties><graphics key="layout" value="1"/></properties>
  <struct>
    <and mandatory="true" name="Kettle">
      <attribute name="Price" recursive="true" type="double" unit="€" value="10.0"/>
      <alt abstract="true" mandatory="true" name="Body">
        <attribute name="Price" recursive="true" type="double" unit="€"/>
        <feature name="Steel"><attribute name="Price" type="double" value="20"/></feature>
        <feature name="Glass"><attribute name="Price" type="double" value="12.5"/></feature>
        <feature name="Plastic"><description>Light</description></feature>
      </alt>
      <feature name="Timer"><attribute name="Price" type="long" value="15"/></feature>
    </and>
  </struct>
  <constraints>
    <rule><imp><var>Timer</var><not><var>Plastic</var></not></imp></rule>
  </constraints>
</extendedFeatureModel>
"""
DIMACS = """\
c a comment
c 1 rain
c 3 wet
p cnf 4 3
c ind 1 3 0
-1 3 0 1
2 0
-2 -4 0
"""
PICT = """\
# A comment
OS:      Win10 | Ten (3), Win11, Linux
Size @ 2: 10, 100, ~-1
Backup OS: <os>, ~None
{ OS, Size } @ 2

if [os] like "win*" then [Size] <> 10 else [Size] in {10, -1};
# between rules
NOT [OS] = [Backup OS] OR IsNegative(Size);
"""
T1 = """\
{"General": {"BenchmarkName": "demo"},
 "ConfigurationSpace": {
  "TuningParameters": [
   {"Name": "a", "Type": "int", "Values": "[1] + [2**i for i in range(1, 4) if i != 2]"},
   {"Name": "b", "Type": "float", "Values": "[0.5, 2.0]"},
   {"Name": "mode", "Type": "string", "Values": "['x', 'y']"}],
  "Conditions": [{"Parameters": ["a"], "Expression": "1 <= a / b < 16 or mode in ('y',)"}]}}
"""
SAMPLES = {"uvl": UVL, "featureide": FEATUREIDE, "dimacs": DIMACS, "pict": PICT, "t1": T1}

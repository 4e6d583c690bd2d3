- id: cspdsl-validate
  name: cspdsl validate
  description: Check constraint problems without solving them.
  entry: cspdsl validate --skip-missing-params
  language: python
  files: (?i)\.csp$
- id: cspdsl-fmt
  name: cspdsl fmt
  description: Rewrite constraint problems in the standard style.
  entry: cspdsl fmt
  language: python
  files: (?i)\.csp$

"""Reads the files of project planning programs as a `Product`, and writes a plan back to them.

1. `opening` recognises a project file. `converter` has MPXJ turn any other format into MS Project's
   XML, so that there is one reader.
2. `mspdi` reads that XML into the records of `project`, and `calendars` its calendars. `export`
   makes the same records from a table that MS Project has exported.
3. `building` turns the records into a product, and names what it simplifies.
4. `writing` puts a plan's dates into the XML. `drafting` makes that XML for an input that had none.

`elements` has the helpers for the XML.
"""

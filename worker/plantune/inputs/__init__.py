"""From bytes to checked documents. Read: encodings, json_reader, validation, tables/."""

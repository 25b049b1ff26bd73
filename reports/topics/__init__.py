"""What a release may hold beyond its life tables. Each topic is declared once, for page, workbook and files."""

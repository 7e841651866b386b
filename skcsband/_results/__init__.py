"""What users get back, with its words and pictures. Results do not know how they were made."""

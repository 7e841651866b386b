"""Every refusal and its message: columns go in, and checked arrays come out."""

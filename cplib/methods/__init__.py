"""The methods of the four papers, one file for each paper, and Lemke's pivoting."""

"""The experiments of Yıldırmaz (2007), run again, with its figures beside ours."""

"""Detections in, numbered tracks out."""

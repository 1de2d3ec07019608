"""Whatever FFmpeg decodes: files, streams and folders of images."""

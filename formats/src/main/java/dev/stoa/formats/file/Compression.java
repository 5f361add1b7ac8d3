package dev.stoa.formats.file;

import com.github.luben.zstd.ZstdInputStream;
import com.github.luben.zstd.ZstdOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;

/** How a whole file is compressed. */
public enum Compression {
  NONE("", ""),
  GZIP("gzip", "\u001F\u008B"),
  ZSTANDARD("Zstandard", "(\u00B5/\u00FD");

  private static final int BUFFER_BYTES = 1 << 16;

  private final String label;
  private final String mark;

  Compression(String label, String mark) {
    this.label = label;
    this.mark = mark;
  }

  /** Takes a file's first bytes as ISO 8859-1, which gives each the character of its number. */
  public static Compression of(String head) {
    // pzstd begins with a frame that is to be skipped.
    return head.startsWith(GZIP.mark)
        ? GZIP
        : head.startsWith(ZSTANDARD.mark) || head.startsWith("P*M\u0018") ? ZSTANDARD : NONE;
  }

  public String label() {
    return label;
  }

  public InputStream expand(InputStream in) throws IOException {
    return switch (this) {
      case NONE -> in;
      case GZIP -> new GZIPInputStream(in, BUFFER_BYTES);
      case ZSTANDARD -> new ZstdInputStream(in);
    };
  }

  public OutputStream compress(OutputStream out) throws IOException {
    return switch (this) {
      case NONE -> out;
      case GZIP -> new GZIPOutputStream(out, BUFFER_BYTES);
      case ZSTANDARD -> new ZstdOutputStream(out).setChecksum(true);
    };
  }
}

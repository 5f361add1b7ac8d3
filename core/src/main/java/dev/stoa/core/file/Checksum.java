package dev.stoa.core.file;

import java.util.zip.CRC32C;

/** CRC-32C, the one checksum of the format. */
public final class Checksum {
  private Checksum() {}

  public static int of(byte[] bytes, int offset, int length) {
    CRC32C checksum = new CRC32C();
    checksum.update(bytes, offset, length);
    return (int) checksum.getValue();
  }

  public static int of(byte[] bytes) {
    return of(bytes, 0, bytes.length);
  }
}

package dev.stoa.core.file;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import com.google.protobuf.Parser;
import dev.stoa.core.error.Failure;
import dev.stoa.core.vector.LittleEndian;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.FileId;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.CRC32C;

/** The frame of every file: a header, the body, a metadata message and a trailer. */
public final class FileEnvelope {
  public static final int HEADER_BYTES = 36;
  public static final int TRAILER_BYTES = 12;

  static final int MAX_METADATA_FILE_BYTES = 1 << 30;

  private static final int VERSION = 1;

  /** "STOA", as a little-endian number. */
  private static final int MAGIC = 0x414F5453;

  private static final int KIND_AT = 4;
  private static final int VERSION_AT = 6;
  private static final int FEATURES_AT = 8;
  private static final int JOB_AT = 16;
  private static final int SERIAL_AT = 24;
  private static final int CHECKSUM_AT = 32;

  private FileEnvelope() {}

  /** Returns a whole file that has no body. */
  public static byte[] wrap(FileKind kind, FileId id, Message metadata) {
    if (metadata.getSerializedSize() > MAX_METADATA_FILE_BYTES - HEADER_BYTES - TRAILER_BYTES) {
      throw Failure.limitExceeded("File %s would pass the limit of 1 GiB.", kind.path(id));
    }
    byte[] header = header(kind, id, Features.of(metadata));
    byte[] footer = footer(header, metadata);
    return ByteBuffer.allocate(header.length + footer.length).put(header).put(footer).array();
  }

  /** Returns the pieces of a whole file. The body starts at {@link #HEADER_BYTES}. */
  public static List<ByteBuffer> wrap(
      FileKind kind, FileId id, List<ByteBuffer> body, Message metadata) {
    byte[] header = header(kind, id, Features.of(metadata));
    List<ByteBuffer> pieces = new ArrayList<>(body.size() + 2);
    pieces.add(ByteBuffer.wrap(header));
    pieces.addAll(body);
    pieces.add(ByteBuffer.wrap(footer(header, metadata)));
    return pieces;
  }

  /** Checks the envelope of a whole file, and returns its metadata. */
  public static <M> M unwrap(
      FileKind kind, FileId id, byte[] file, Parser<M> parser, String nameForErrors) {
    Source source = (at, length) -> Arrays.copyOfRange(file, (int) at, (int) at + length);
    return unwrap(kind, id, source, file.length, parser, nameForErrors);
  }

  /** Checks the envelope of an open file without reading its body, and returns its metadata. */
  public static <M> M unwrap(
      FileKind kind, FileId id, FileStore.OpenFile file, Parser<M> parser, String nameForErrors) {
    Source source =
        (at, length) -> {
          byte[] bytes = new byte[length];
          file.read(at, bytes, 0, length);
          return bytes;
        };
    return unwrap(kind, id, source, file.length(), parser, nameForErrors);
  }

  private static <M> M unwrap(
      FileKind kind, FileId id, Source file, long fileLength, Parser<M> parser, String name) {
    if (fileLength < HEADER_BYTES + TRAILER_BYTES) {
      throw Damage.in(name, "it has only " + fileLength + " bytes");
    }
    byte[] header = file.read(0, HEADER_BYTES);
    checkHeader(kind, id, header, name);
    long trailerAt = fileLength - TRAILER_BYTES;
    byte[] trailer = file.read(trailerAt, TRAILER_BYTES);
    int length = LittleEndian.getInt(trailer, 0);
    if (LittleEndian.getInt(trailer, 8) != MAGIC
        || length < 0
        || length > Math.min(trailerAt - HEADER_BYTES, MAX_METADATA_FILE_BYTES)) {
      throw Damage.in(name, "it does not end in a trailer, so it may have been cut short");
    }
    byte[] metadata = file.read(trailerAt - length, length);
    if (LittleEndian.getInt(trailer, 4) != metadataChecksum(header, metadata)) {
      throw Damage.in(name, "its metadata fails its checksum");
    }
    try {
      return parser.parseFrom(metadata);
    } catch (InvalidProtocolBufferException e) {
      throw Damage.in(name, "its metadata is malformed", e);
    }
  }

  /** Checks a header; its checksum first, so that damage is never mistaken for a newer version. */
  public static void checkHeader(FileKind kind, FileId id, byte[] header, String name) {
    if (LittleEndian.getInt(header, 0) != MAGIC) {
      throw Damage.in(name, "it does not start as a Stoa file does");
    }
    if (LittleEndian.getInt(header, CHECKSUM_AT) != Checksum.of(header, 0, CHECKSUM_AT)) {
      throw Damage.in(name, "its header fails its checksum");
    }
    int version = Short.toUnsignedInt(LittleEndian.getShort(header, VERSION_AT));
    if (version != VERSION) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED,
          "File %s has format version %d, and this release reads version %d. Upgrade Stoa.",
          name,
          version,
          VERSION);
    }
    long unknown = LittleEndian.getLong(header, FEATURES_AT) & ~Features.KNOWN;
    if (unknown != 0) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED,
          "File %s needs format feature %d, which this release lacks. Upgrade Stoa.",
          name,
          Long.numberOfTrailingZeros(unknown));
    }
    if (LittleEndian.getShort(header, KIND_AT) != kind.code()
        || LittleEndian.getLong(header, JOB_AT) != id.getJob()
        || LittleEndian.getLong(header, SERIAL_AT) != id.getSerial()) {
      throw Damage.in(name, "it holds the contents of another file");
    }
  }

  public static byte[] header(FileKind kind, FileId id) {
    return header(kind, id, 0);
  }

  private static byte[] header(FileKind kind, FileId id, long features) {
    byte[] header = new byte[HEADER_BYTES];
    LittleEndian.putInt(header, 0, MAGIC);
    LittleEndian.putShort(header, KIND_AT, (short) kind.code());
    LittleEndian.putShort(header, VERSION_AT, (short) VERSION);
    LittleEndian.putLong(header, FEATURES_AT, features);
    LittleEndian.putLong(header, JOB_AT, id.getJob());
    LittleEndian.putLong(header, SERIAL_AT, id.getSerial());
    LittleEndian.putInt(header, CHECKSUM_AT, Checksum.of(header, 0, CHECKSUM_AT));
    return header;
  }

  private static byte[] footer(byte[] header, Message metadata) {
    byte[] bytes = metadata.toByteArray();
    return ByteBuffer.allocate(bytes.length + TRAILER_BYTES)
        .order(ByteOrder.LITTLE_ENDIAN)
        .put(bytes)
        .putInt(bytes.length)
        .putInt(metadataChecksum(header, bytes))
        .putInt(MAGIC)
        .array();
  }

  /** Covers the header's fields too, so that the end of one file never passes for another's. */
  private static int metadataChecksum(byte[] header, byte[] metadata) {
    CRC32C checksum = new CRC32C();
    checksum.update(header, 0, CHECKSUM_AT);
    checksum.update(metadata);
    return (int) checksum.getValue();
  }

  private interface Source {
    byte[] read(long position, int length);
  }
}

package dev.stoa.core.file;

import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.FileId;
import java.util.HexFormat;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The kinds of stored file, and where each lives. */
public enum FileKind {
  BLOCK(1, "blocks", "block", 1),
  MANIFEST(2, "manifests", "manifest", 1),
  /** Kept in one directory, so that one listing finds the whole journal. */
  CATALOG(3, "catalog", "catalog", 0),
  /** There is one, and its id is all zeros. */
  IDENTITY(4, "identity", "identity", 0),
  /** Grows by records until it is closed, so it has a header but no trailer. */
  APPENDIX(5, "appendixes", "appendix", 1),
  /** Only in a directory of backups. Its id has the backup's for a job, and zero for a serial. */
  BACKUP(6, "backups", "backup", 0),
  /** Derived from one chunk, after which it is named. Those of a block share a directory. */
  SEGMENTS(7, "segments", "segments", 2),
  /** A file of another kind, with that kind's code, until it is whole and gets its own name. */
  DRAFT(0, "drafts", "draft", 0);

  /** Enough for any offset in a block. */
  private static final int OFFSET_BITS = 26;

  private static final HexFormat HEX = HexFormat.of();
  private static final Pattern NAME = Pattern.compile("([0-9a-f]{16})-([0-9a-f]{16})\\.([a-z]+)");

  private final int code;
  private final String directory;
  private final String extension;
  private final int depth;

  FileKind(int code, String directory, String extension, int depth) {
    this.code = code;
    this.directory = directory;
    this.extension = extension;
    this.depth = depth;
  }

  int code() {
    return code;
  }

  /** Returns the directory, relative to the root, under which all files of this kind lie. */
  public String directory() {
    return directory;
  }

  /** Returns how many directories lie between that and a file. */
  public int depth() {
    return depth;
  }

  /** Returns the id of the file of a chunk's segments that was written at an optime. */
  public static FileId segmentsOf(ChunkPointer chunk, long optime) {
    return FileId.newBuilder()
        .setJob(optime)
        .setSerial(chunk.getBlock().getSerial() << OFFSET_BITS | chunk.getOffset())
        .build();
  }

  /** Returns the directory of a file, relative to the root. */
  public String parent(FileId id) {
    if (depth == 0) {
      return directory;
    }
    long spread = depth == 1 ? id.getSerial() : id.getSerial() >>> OFFSET_BITS;
    String parent = directory + "/" + HEX.toHexDigits((byte) spread);
    return depth == 1 ? parent : parent + "/" + HEX.toHexDigits(spread, 10);
  }

  /** Returns a file's path relative to the root. */
  public String path(FileId id) {
    return parent(id)
        + "/"
        + HEX.toHexDigits(id.getJob())
        + "-"
        + HEX.toHexDigits(id.getSerial())
        + "."
        + extension;
  }

  /** Returns the id in the last element of a path, if that names a file of this kind. */
  public Optional<FileId> parseName(String name) {
    Matcher match = NAME.matcher(name);
    if (!match.matches() || !match.group(3).equals(extension)) {
      return Optional.empty();
    }
    return Optional.of(
        FileId.newBuilder()
            .setJob(HexFormat.fromHexDigitsToLong(match.group(1)))
            .setSerial(HexFormat.fromHexDigitsToLong(match.group(2)))
            .build());
  }
}

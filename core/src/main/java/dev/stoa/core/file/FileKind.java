package dev.stoa.core.file;

import dev.stoa.proto.format.FileId;
import java.util.HexFormat;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The kinds of stored file, and where each lives. */
public enum FileKind {
  BLOCK(1, "blocks", "block", true),
  MANIFEST(2, "manifests", "manifest", true),
  /** Kept in one directory, so that one listing finds the whole journal. */
  CATALOG(3, "catalog", "catalog", false),
  /** There is one, and its id is all zeros. */
  IDENTITY(4, "identity", "identity", false),
  /** Grows by records until it is closed, so it has a header but no trailer. */
  APPENDIX(5, "appendixes", "appendix", true),
  /** Only in a directory of backups. Its id has the backup's for a job, and zero for a serial. */
  BACKUP(6, "backups", "backup", false),
  /** A file of another kind, with that kind's code, until it is whole and gets its own name. */
  DRAFT(0, "drafts", "draft", false);

  private static final HexFormat HEX = HexFormat.of();
  private static final Pattern NAME = Pattern.compile("([0-9a-f]{16})-([0-9a-f]{16})\\.([a-z]+)");

  private final int code;
  private final String directory;
  private final String extension;
  private final boolean spread;

  FileKind(int code, String directory, String extension, boolean spread) {
    this.code = code;
    this.directory = directory;
    this.extension = extension;
    this.spread = spread;
  }

  int code() {
    return code;
  }

  /** Returns the directory, relative to the root, under which all files of this kind lie. */
  public String directory() {
    return directory;
  }

  /** Returns a file's path relative to the root. */
  public String path(FileId id) {
    String serial = HEX.toHexDigits(id.getSerial());
    String parent = spread ? directory + "/" + serial.substring(serial.length() - 2) : directory;
    return parent + "/" + HEX.toHexDigits(id.getJob()) + "-" + serial + "." + extension;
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

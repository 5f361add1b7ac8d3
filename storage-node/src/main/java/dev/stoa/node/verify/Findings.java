package dev.stoa.node.verify;

import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.type.Limits;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Problem;
import dev.stoa.proto.format.FileId;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;

/**
 * The problems of one tablet: all counted, and the first few listed. A damaged file is one problem.
 */
final class Findings {
  private final FileStore files;
  private final Set<String> seen = new HashSet<>();
  private final List<Problem> listed = new ArrayList<>();

  Findings(FileStore files) {
    this.files = files;
  }

  /** Takes what is wrong as a phrase, such as "its oids overlap". */
  void add(FileKind kind, FileId id, String problem) {
    String file = files.name(kind, id);
    String description = "File " + file + " is wrong: " + problem + ".";
    add(description, file, description);
  }

  /** Takes a CORRUPT_DATA failure. */
  void add(Failure damage) {
    String file = damage.detail().getFile();
    add(file, file, damage.getMessage());
  }

  /** Returns what is read from a file, or nothing if that shows it to be missing or damaged. */
  <T> Optional<T> read(Supplier<T> reader) {
    try {
      return Optional.of(reader.get());
    } catch (Failure e) {
      if (e.code() != ErrorCode.CORRUPT_DATA) {
        throw e;
      }
      add(e);
      return Optional.empty();
    }
  }

  int count() {
    return seen.size();
  }

  List<Problem> listed() {
    return listed;
  }

  private void add(String key, String file, String description) {
    if (seen.add(key) && listed.size() < Limits.LISTED_PROBLEMS) {
      listed.add(Problem.newBuilder().setFile(file).setDescription(description).build());
    }
  }
}

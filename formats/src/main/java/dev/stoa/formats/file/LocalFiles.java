package dev.stoa.formats.file;

import com.google.common.base.CharMatcher;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.regex.PatternSyntaxException;
import java.util.stream.Stream;

/** Finds the files that a path, a folder or a glob names. */
public final class LocalFiles {
  private static final CharMatcher WILDCARDS = CharMatcher.anyOf("*?[{");

  private LocalFiles() {}

  /** Returns at least one file, in order of name. A name that exists is never a glob. */
  public static List<InputFile> named(String pattern) {
    Path path = Path.of(pattern);
    List<InputFile> files = new ArrayList<>();
    try {
      if (Files.isDirectory(path)) {
        addBelow(path, path, files);
      } else if (Files.exists(path) || WILDCARDS.matchesNoneOf(pattern)) {
        files.add(LocalFile.of(path, List.of()));
      } else {
        addMatches(path, files);
      }
    } catch (IOException e) {
      throw InputFile.unreadable(pattern, e);
    } catch (UncheckedIOException e) {
      throw InputFile.unreadable(pattern, Objects.requireNonNull(e.getCause()));
    } catch (PatternSyntaxException e) {
      throw Failure.causedBy(
          e,
          ErrorCode.INVALID_REQUEST,
          "%s is neither a file nor a glob: %s.",
          pattern,
          e.getDescription());
    }
    if (files.isEmpty()) {
      throw Failure.invalidRequest("%s names no file.", pattern);
    }
    return files;
  }

  private static void addMatches(Path glob, List<InputFile> files) throws IOException {
    Path base = glob.isAbsolute() ? Objects.requireNonNull(glob.getRoot()) : Path.of("");
    int fixed = 0;
    for (; WILDCARDS.matchesNoneOf(glob.getName(fixed).toString()); fixed++) {
      base = base.resolve(glob.getName(fixed));
    }
    Path rest = glob.subpath(fixed, glob.getNameCount());
    PathMatcher matcher = glob.getFileSystem().getPathMatcher("glob:" + rest);
    int depth = rest.toString().contains("**") ? Integer.MAX_VALUE : rest.getNameCount();
    Path matched = null;
    for (Path path : visible(base, depth)) {
      if (matcher.matches(base.relativize(path))
          && (matched == null || !path.startsWith(matched))) {
        matched = path;
        addBelow(base, path, files);
      }
    }
  }

  private static void addBelow(Path base, Path start, List<InputFile> files) throws IOException {
    for (Path path :
        Files.isDirectory(start) ? visible(start, Integer.MAX_VALUE) : List.of(start)) {
      if (Files.isRegularFile(path)) {
        List<String> names = names(base, path);
        files.add(LocalFile.of(path, names.subList(0, names.size() - 1)));
      }
    }
  }

  /** Returns what lies below a folder, each folder directly before its contents. */
  private static List<Path> visible(Path folder, int depth) throws IOException {
    try (Stream<Path> paths = Files.walk(folder, depth, FileVisitOption.FOLLOW_LINKS)) {
      return paths
          .skip(1)
          .filter(path -> names(folder, path).stream().noneMatch(InputFile::isHidden))
          .sorted(Comparator.comparing(path -> String.join("\0", names(folder, path))))
          .toList();
    }
  }

  private static List<String> names(Path base, Path path) {
    return com.google.common.collect.Streams.stream(base.relativize(path))
        .map(Path::toString)
        .toList();
  }
}

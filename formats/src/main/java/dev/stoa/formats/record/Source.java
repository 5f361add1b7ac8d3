package dev.stoa.formats.record;

import dev.stoa.formats.file.InputFile;
import dev.stoa.proto.api.FileSplit;
import dev.stoa.proto.api.FileSurvey;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/** A file whose format and layout have been detected. */
public interface Source {
  InputFile file();

  /** Returns the columns that every record has, or nothing if each record names its own. */
  Optional<List<String>> names();

  /** Returns where the names are, for messages. */
  String namesPlace();

  /** Says what was detected. */
  String describe();

  /** Returns the split that has every record. */
  FileSplit whole();

  /** Returns whether a part can be read without all that comes before it. */
  boolean isSplittable();

  /** Looks for where to split a splittable file. */
  FileSurvey survey(long from, long to);

  /** Hands over a split's pieces, for as long as the consumer returns true. */
  void cut(FileSplit split, int pieceBytes, int maxRecords, Predicate<Piece> consumer);
}

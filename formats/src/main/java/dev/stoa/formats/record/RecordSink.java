package dev.stoa.formats.record;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.formats.file.Place;
import java.util.List;

/** Takes the fields of one piece. */
public interface RecordSink {
  /** What a file's syntax says about a field. */
  enum Form {
    /** Nothing. An empty one is NULL. */
    PLAIN,
    /** Only that an empty one may be the empty string. */
    QUOTED,
    /** That it is no number or boolean, as of a string in JSON. */
    STRING,
    /** That it is text. */
    TEXT,
    /** That it is spelled as Stoa would, whatever the notation of the others. */
    LITERAL,
    NULL
  }

  /**
   * Returns the number, from zero, of the column that a name stands for. Fails if there can be
   * none.
   */
  int slot(String name);

  /** Returns whether the user has asked to leave a column out. */
  boolean skips(String name);

  void beginRecord(int record);

  /** Takes a field, whose characters are valid only during the call. */
  void field(int slot, char[] text, int start, int length, Form form);

  void endRecord();

  /** Takes all the records at once, as vectors of the given types. */
  void vectors(int[] slots, List<DataType> types, Batch batch);

  /** Marks a value of the next {@link #vectors} that Stoa cannot hold. */
  void refuse(int record, int slot, String problem);

  /** Takes a record that cannot be read. It fails the load, unless the user collects rejects. */
  void malformed(int record, Failure problem);

  void skippedEmptyRow();

  /** Notes text beyond ASCII in a file whose encoding nothing has declared. */
  void encoded(Place place, boolean isUtf8);

  void separatedBySemicolons();
}

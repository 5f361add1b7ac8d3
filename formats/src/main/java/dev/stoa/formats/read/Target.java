package dev.stoa.formats.read;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.Iterables;
import com.google.common.collect.Multimap;
import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.formats.record.ColumnNames;
import dev.stoa.formats.record.Source;
import dev.stoa.proto.api.ReadOptions;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The table for which files are read, and which of its columns their names stand for. Immutable.
 */
public final class Target {
  private static final Pattern UNNAMED = Pattern.compile("column_(\\d{1,4})");
  private static final Pattern PUNCTUATION = Pattern.compile("[^\\p{L}\\p{N}]");
  private static final int LISTED_COLUMNS = 20;

  private final @Nullable Schema table;
  private final List<String> names;
  private final ReadOptions options;
  private final boolean givenOnly;
  private final Map<String, String> byFolded = new HashMap<>();
  private final Multimap<String, String> byLetters = ArrayListMultimap.create();
  private final Map<String, DataType> types = new HashMap<>();

  private Target(
      @Nullable Schema table, List<String> names, ReadOptions options, boolean givenOnly) {
    this.table = table;
    this.names = names;
    this.options = options;
    this.givenOnly = givenOnly;
    names.forEach(name -> byFolded.put(Names.fold(name), name));
    options
        .getTypesMap()
        .forEach((name, type) -> types.put(Names.fold(name), SchemaWire.read(type)));
    if (table != null) {
      names.forEach(name -> byLetters.put(letters(name), name));
      types.forEach(
          (name, type) -> {
            if (table.find(name).filter(column -> column.type().equals(type)).isEmpty()) {
              throw Failure.invalidRequest(
                  "The table exists, and has no %s column '%s'. Leave out --type.", type, name);
            }
          });
      table.columns().forEach(column -> types.put(Names.fold(column.name()), column.type()));
    }
  }

  /**
   * {@code givenOnly}: a row has only the columns of its record, instead of defaults in the others.
   */
  public static Target existing(Schema table, ReadOptions options, boolean givenOnly) {
    return new Target(
        table, table.columns().stream().map(Column::name).toList(), options, givenOnly);
  }

  /** A table that is yet to be made, with these columns and any that records name themselves. */
  public static Target fresh(List<String> names, ReadOptions options) {
    return new Target(null, names, options, false);
  }

  /** A table that is yet to be made, with the columns of its first file. */
  public static Target fresh(Source first, ReadOptions options) {
    return fresh(first.names().isEmpty() ? List.of() : namesOf(first, options), options);
  }

  public Optional<Schema> table() {
    return Optional.ofNullable(table);
  }

  public List<String> names() {
    return names;
  }

  public ReadOptions options() {
    return options;
  }

  boolean givenOnly() {
    return givenOnly;
  }

  /** Refuses a file whose header does not suit. */
  public void check(Source source) {
    if (source.names().isEmpty() || names.isEmpty()) {
      return;
    }
    try {
      Set<String> matched = new HashSet<>();
      for (String name : namesOf(source, options)) {
        String column = known(name).orElseThrow(() -> unknown(name));
        if (!matched.add(column)) {
          throw Failure.invalidRequest(
              "two fields stand for column '%s'. Rename one, or leave it out with --skip-column.",
              column);
        }
      }
      table().ifPresent(schema -> checkComplete(schema, matched));
    } catch (Failure e) {
      throw Failure.causedBy(e, e.code(), "%s: %s", source.namesPlace(), e.getMessage());
    }
  }

  /** Returns the name of the column that a field stands for, or fails with a phrase. */
  String match(String field) {
    String name = ColumnNames.tidy(field);
    if (table != null) {
      return known(name).orElseThrow(() -> unknown(name));
    }
    Names.check("column", name);
    return known(name).orElse(name);
  }

  /** Returns a column's type, if that does not depend on its values. */
  Optional<DataType> fixedType(String column) {
    return Optional.ofNullable(types.get(Names.fold(column)));
  }

  static boolean skips(ReadOptions options, String name) {
    return options.getSkippedColumnsList().stream()
        .anyMatch(skipped -> Names.fold(skipped).equals(Names.fold(name)));
  }

  private void checkComplete(Schema schema, Set<String> matched) {
    for (Column column : schema.columns()) {
      boolean needed =
          givenOnly
              ? schema.keyColumnIds().contains(column.id())
              : !column.nullable() && column.defaultValue() == null;
      if (needed && !matched.contains(column.name())) {
        throw Failure.invalidRequest(
            "the header lacks column '%s', which %s.",
            column.name(), givenOnly ? "is part of the key" : "cannot be NULL");
      }
    }
  }

  /** {@code Order ID} stands for {@code order_id}, if for no other. */
  private Optional<String> known(String name) {
    Matcher unnamed = UNNAMED.matcher(name);
    if (options.hasHeaderLine()
        && options.getHeaderLine() == 0
        && unnamed.matches()
        && table != null) {
      return names.stream().skip(Math.max(0, Integer.parseInt(unnamed.group(1)) - 1)).findFirst();
    }
    return Optional.ofNullable(byFolded.get(Names.fold(name)))
        .or(
            () ->
                Optional.of(byLetters.get(letters(name)))
                    .filter(alike -> alike.size() == 1 && !letters(name).isEmpty())
                    .map(Iterables::getOnlyElement));
  }

  private Failure unknown(String name) {
    return Failure.invalidRequest(
        "the %s has no column %s. Its columns are %s%s. To leave this one out, say --skip-column.",
        table == null ? "first file" : "table",
        ValueText.quote(name),
        names.stream().limit(LISTED_COLUMNS).collect(Collectors.joining(", ")),
        names.size() > LISTED_COLUMNS ? " and more" : "");
  }

  private static List<String> namesOf(Source source, ReadOptions options) {
    return Stream.concat(
            source.names().orElseThrow().stream().filter(name -> !skips(options, name)),
            Sources.partitionValues(source, options).keySet().stream())
        .toList();
  }

  private static String letters(String name) {
    return PUNCTUATION
        .matcher(Names.fold(java.text.Normalizer.normalize(name, java.text.Normalizer.Form.NFC)))
        .replaceAll("");
  }
}

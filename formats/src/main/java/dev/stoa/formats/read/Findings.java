package dev.stoa.formats.read;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Names;
import dev.stoa.formats.text.TextFile;
import dev.stoa.formats.value.Evidence;
import dev.stoa.proto.api.InputFindings;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** What some of the input has shown. Not thread-safe, but any number of threads may copy one. */
public final class Findings {
  /** By folded name, in order of appearance. */
  private final Map<String, Evidence> columns = new LinkedHashMap<>();

  private final Map<String, String> utf8Places = new HashMap<>();
  private final Map<String, String> legacyPlaces = new HashMap<>();
  private long emptyRows;
  private boolean semicolons;

  public static Findings of(InputFindings message) {
    Findings findings = new Findings();
    message
        .getColumnsList()
        .forEach(column -> findings.column(column.getName()).merge(Evidence.of(column)));
    findings.utf8Places.putAll(message.getUtf8PlacesMap());
    findings.legacyPlaces.putAll(message.getLegacyPlacesMap());
    findings.emptyRows = message.getEmptyRows();
    findings.semicolons = message.getSemicolons();
    return findings;
  }

  public InputFindings toMessage() {
    return InputFindings.newBuilder()
        .addAllColumns(columns.values().stream().map(Evidence::toMessage).toList())
        .putAllUtf8Places(utf8Places)
        .putAllLegacyPlaces(legacyPlaces)
        .setEmptyRows(emptyRows)
        .setSemicolons(semicolons)
        .build();
  }

  /** Adds those of later input. Fails if a file has turned out to have two encodings. */
  @CanIgnoreReturnValue
  public Findings merge(Findings later) {
    later.columns.values().forEach(evidence -> column(evidence.name()).merge(evidence));
    later.utf8Places.forEach((file, place) -> encoded(file, place, true));
    later.legacyPlaces.forEach((file, place) -> encoded(file, place, false));
    emptyRows += later.emptyRows;
    semicolons |= later.semicolons;
    return this;
  }

  /** Returns how many rows were left out because they were empty. */
  public long emptyRows() {
    return emptyRows;
  }

  /** Returns where each file that was read as Windows-1252 first shows it. */
  public List<String> legacyPlaces() {
    return legacyPlaces.values().stream().sorted().toList();
  }

  Collection<Evidence> columns() {
    return columns.values();
  }

  @CanIgnoreReturnValue
  Evidence column(String name) {
    Evidence evidence = columns.computeIfAbsent(Names.fold(name), unused -> new Evidence(name));
    if (columns.size() > Limits.COLUMNS) {
      throw Failure.limitExceeded("The input is over the limit of %d columns.", Limits.COLUMNS);
    }
    return evidence;
  }

  boolean hasSemicolons() {
    return semicolons;
  }

  void noteSemicolons() {
    semicolons = true;
  }

  void countEmptyRow() {
    emptyRows++;
  }

  void encoded(String file, String place, boolean isUtf8) {
    (isUtf8 ? utf8Places : legacyPlaces).putIfAbsent(file, place);
    String utf8 = utf8Places.get(file);
    String legacy = legacyPlaces.get(file);
    if (utf8 != null && legacy != null) {
      throw TextFile.mixed(legacy, utf8);
    }
  }
}

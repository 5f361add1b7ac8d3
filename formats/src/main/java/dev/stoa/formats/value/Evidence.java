package dev.stoa.formats.value;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Signatures;
import dev.stoa.core.type.DataType;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.InputFindings;
import dev.stoa.proto.api.InputFindings.Sighting;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What the values of one column have shown. The evidence of any parts of a column, merged in any
 * order, calls for the same type and notation. Not thread-safe.
 */
public final class Evidence {
  /** With more values that are only text, a column is plainly one of text. */
  static final int FEW_ODD_VALUES = 8;

  private static final List<Trait> TRAITS = List.of(Trait.values());

  private final String name;

  /** The first value with each trait. */
  private final Map<Trait, Sighting> sightings = new EnumMap<>(Trait.class);

  private long traits;
  private int wholeDigits;
  private int scale;
  private long typedValues;
  private long oddValues;
  private @Nullable DataType declared;

  public Evidence(String name) {
    this.name = name;
  }

  public static Evidence of(InputFindings.Column message) {
    Evidence evidence = new Evidence(message.getName());
    for (Sighting sighting : message.getSightingsList()) {
      if (sighting.getTrait() < 0 || sighting.getTrait() >= TRAITS.size()) {
        throw Failure.invalidRequest("There is no trait number %d.", sighting.getTrait());
      }
      evidence.add(TRAITS.get(sighting.getTrait()), sighting);
    }
    evidence.widen(message.getWholeDigits(), message.getScale());
    evidence.typedValues = message.getTypedValues();
    evidence.oddValues = message.getOddValues();
    evidence.declared = message.hasDeclared() ? SchemaWire.read(message.getDeclared()) : null;
    return evidence;
  }

  public InputFindings.Column toMessage() {
    InputFindings.Column.Builder message =
        InputFindings.Column.newBuilder()
            .setName(name)
            .addAllSightings(sightings.values())
            .setWholeDigits(wholeDigits)
            .setScale(scale)
            .setTypedValues(typedValues)
            .setOddValues(oddValues);
    return (declared == null ? message : message.setDeclared(SchemaWire.write(declared))).build();
  }

  public String name() {
    return name;
  }

  /** Adds the evidence of later values. */
  public void merge(Evidence later) {
    later.sightings.forEach(this::add);
    widen(later.wholeDigits, later.scale);
    typedValues += later.typedValues;
    oddValues += later.oddValues;
    if (later.declared != null) {
      declare(later.declared);
    }
  }

  /** Notes the type that a file gives the column. Two that no one type holds exactly make text. */
  public void declare(DataType type) {
    DataType earlier = declared == null ? type : declared;
    declared =
        Signatures.commonType(earlier, type)
            .filter(common -> earlier.equals(type) || !common.equals(DataType.DOUBLE))
            .orElse(DataType.VARCHAR);
  }

  @Nullable DataType declared() {
    return declared;
  }

  boolean has(Trait trait) {
    return (traits & trait.bit()) != 0;
  }

  /** Returns what the values are, as bits of traits. */
  long kinds() {
    return traits & Trait.KINDS;
  }

  Sighting first(Trait trait) {
    return Objects.requireNonNull(sightings.get(trait));
  }

  int wholeDigits() {
    return wholeDigits;
  }

  int scale() {
    return scale;
  }

  boolean isPlainlyText() {
    return oddValues > FEW_ODD_VALUES;
  }

  /** Returns whether a few values keep the column from having a type. */
  boolean isNearlyTyped() {
    return oddValues > 0 && !isPlainlyText() && typedValues > oddValues;
  }

  void add(Trait trait, Sighting sighting) {
    traits |= trait.bit();
    sightings.putIfAbsent(trait, sighting);
  }

  void count(boolean typed) {
    typedValues += typed ? 1 : 0;
    oddValues += typed ? 0 : 1;
  }

  void widen(int whole, int fraction) {
    wholeDigits = Math.max(wholeDigits, whole);
    scale = Math.max(scale, fraction);
  }
}

package dev.stoa.sql.statement;

import com.google.common.base.Ascii;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Limits;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.api.TableOptions.Adaptive;
import dev.stoa.proto.api.TableOptions.AdaptiveModel;
import dev.stoa.proto.api.TableOptions.Durability;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.syntax.Token;
import dev.stoa.sql.syntax.Tokens;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads and writes a table's options, as in {@code (tablets = 4, history = '1h')}. */
final class Options {
  /** Lets the cluster choose. */
  static final int ANY_TABLETS = 0;

  private static final Pattern DURATION = Pattern.compile("(?i)([0-9]{1,9}) ?([dhms])");
  private static final String UNITS = "dhms";
  private static final long[] UNIT_SECONDS = {86_400, 3_600, 60, 1};

  private final Tokens tokens;
  private final boolean newTable;
  private final Set<String> given = new HashSet<>();
  private final TableOptions.Builder options = TableOptions.newBuilder();
  private int tablets = ANY_TABLETS;

  Options(Tokens tokens, boolean newTable) {
    this.tokens = tokens;
    this.newTable = newTable;
  }

  int tablets() {
    return tablets;
  }

  /** Returns those that were given. */
  TableOptions others() {
    return options.build();
  }

  static String write(Table table) {
    TableOptions options = table.options();
    long seconds = options.getHistorySeconds();
    int unit = seconds == 0 ? UNIT_SECONDS.length - 1 : 0;
    while (seconds % UNIT_SECONDS[unit] != 0) {
      unit++;
    }
    return String.format(
        Locale.ROOT,
        "(tablets = %d, history = '%d%c', durability = '%s', auto_clean = %b%s%s)",
        table.tablets(),
        seconds / UNIT_SECONDS[unit],
        UNITS.charAt(unit),
        Ascii.toLowerCase(options.getDurability().name()),
        options.getAutoClean(),
        unlessDefault("adaptive", options.getAdaptive()),
        unlessDefault("adaptive_model", options.getAdaptiveModel()));
  }

  private static String unlessDefault(String name, Enum<?> value) {
    return value.equals(Adaptive.AUTO) || value.equals(AdaptiveModel.APM)
        ? ""
        : ", " + name + " = '" + Ascii.toLowerCase(value.name()) + "'";
  }

  void readList() {
    tokens.list(this::readOption);
  }

  private void readOption() {
    Token option = tokens.nameToken("an option");
    String name = Ascii.toLowerCase(option.text());
    if (!given.add(name)) {
      throw invalid(option, "The option '" + name + "' is given twice.");
    }
    tokens.expect("=");
    switch (name) {
      case "tablets" -> tablets = readTablets(option);
      case "history" -> options.setHistorySeconds(readSeconds());
      case "durability" ->
          options.setDurability(readOneOf(List.of(Durability.HSYNC, Durability.HFLUSH)));
      case "auto_clean" ->
          options.setAutoClean(readChoice(List.of("true", "false"), "TRUE or FALSE") == 0);
      case "adaptive" ->
          options.setAdaptive(
              readOneOf(
                  List.of(Adaptive.AUTO, Adaptive.SEGMENT, Adaptive.REPLICATE, Adaptive.OFF)));
      case "adaptive_model" ->
          options.setAdaptiveModel(readOneOf(List.of(AdaptiveModel.APM, AdaptiveModel.DICE)));
      default ->
          throw tokens.unsupported(
              option,
              "the table option '"
                  + option.text()
                  + "'; it has tablets, history, durability, auto_clean, adaptive and adaptive_model");
    }
  }

  private int readTablets(Token option) {
    if (!newTable) {
      throw invalid(option, "The option 'tablets' is only for a new table.");
    }
    int count = tokens.integer("a number of tablets");
    if (count < 1 || count > Limits.INITIAL_TABLETS) {
      throw invalid(
          option,
          "A new table has 1 to " + Limits.INITIAL_TABLETS + " tablets, not " + count + ".");
    }
    return count;
  }

  private long readSeconds() {
    Matcher parts = DURATION.matcher(tokens.peek().text());
    if (!parts.matches()) {
      throw tokens.expected("a duration such as '0s', '30m', '1h' or '7d'");
    }
    tokens.next();
    return Long.parseLong(parts.group(1))
        * UNIT_SECONDS[UNITS.indexOf(Ascii.toLowerCase(parts.group(2)))];
  }

  private <E extends Enum<E>> E readOneOf(List<E> values) {
    List<String> words = values.stream().map(value -> Ascii.toLowerCase(value.name())).toList();
    int last = words.size() - 1;
    return values.get(
        readChoice(
            words,
            "'" + String.join("', '", words.subList(0, last)) + "' or '" + words.get(last) + "'"));
  }

  /** Reads one of some words, in quotes or not, and returns its position. */
  private int readChoice(List<String> words, String expected) {
    int position = words.indexOf(Ascii.toLowerCase(tokens.peek().text()));
    if (position < 0) {
      throw tokens.expected(expected);
    }
    tokens.next();
    return position;
  }

  private Failure invalid(Token option, String message) {
    return tokens.failure(option, ErrorCode.INVALID_REQUEST, message);
  }
}

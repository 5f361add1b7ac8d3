package dev.stoa.cli;

import dev.stoa.cli.output.Format;
import dev.stoa.cli.output.ResultPrinter;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Identity;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.rpc.Wire;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.Spec;

/**
 * The options of every client command. Each level of a command line accepts them, and the last one
 * given holds. They are not inherited, because the server commands would inherit them too.
 */
public final class ClientOptions {
  public static final String ADDRESS_VARIABLE = "STOA_ADDRESS";
  private static final String DEFAULT_ADDRESS = "127.0.0.1:" + Wire.DEFAULT_PORT;

  @Spec(Spec.Target.MIXEE)
  @Nullable CommandSpec command;

  @Option(
      names = "--at",
      paramLabel = "HOST:PORT[,...]",
      description =
          "The coordinators. Default: " + ADDRESS_VARIABLE + ", else " + DEFAULT_ADDRESS + ".")
  @Nullable String address;

  @Option(names = "--format", paramLabel = "FORMAT", description = "table (default), csv or json.")
  @Nullable Format format;

  private @Nullable Identity identity;

  /** Refuses these options before a command that would ignore them. */
  static void checkUsed(ParseResult parsed) {
    List<CommandLine> levels = parsed.asCommandLineList();
    CommandLine last = levels.get(levels.size() - 1);
    for (String name : List.of("--at", "--format")) {
      if (parsed.hasMatchedOption(name) && of(last.getCommandSpec()).isEmpty()) {
        throw new ParameterException(last, "Only client commands take " + name + " here.");
      }
    }
  }

  Terminal terminal() {
    return ((StoaCommand) command().root().userObject()).terminal();
  }

  Format format() {
    return lastGiven(options -> Optional.ofNullable(options.format)).orElse(Format.TABLE);
  }

  /** Returns a connection, which reaches the cluster on its first use. */
  public Connection connect() {
    Identity own = identity();
    try {
      return Connection.open(address(), own);
    } catch (Failure malformed) {
      throw wrongUsage(malformed.getMessage());
    }
  }

  /** Returns who the user is, having asked at most once. */
  public Identity identity() {
    if (identity == null) {
      identity = Prompts.identity(terminal(), address());
    }
    return identity;
  }

  public ResultPrinter printer() {
    return format().printer(terminal().out());
  }

  public String address() {
    String variable = terminal().environment().getOrDefault(ADDRESS_VARIABLE, "");
    return lastGiven(options -> Optional.ofNullable(options.address))
        .orElse(variable.isBlank() ? DEFAULT_ADDRESS : variable);
  }

  public ParameterException wrongUsage(String message) {
    return new ParameterException(command().commandLine(), message);
  }

  private <T> Optional<T> lastGiven(Function<ClientOptions, Optional<T>> option) {
    for (CommandSpec level = command(); level != null; level = level.parent()) {
      Optional<T> value = of(level).flatMap(option);
      if (value.isPresent()) {
        return value;
      }
    }
    return Optional.empty();
  }

  private CommandSpec command() {
    return Objects.requireNonNull(command);
  }

  private static Optional<ClientOptions> of(CommandSpec command) {
    return command.mixins().values().stream()
        .map(CommandSpec::userObject)
        .filter(ClientOptions.class::isInstance)
        .map(ClientOptions.class::cast)
        .findAny();
  }
}

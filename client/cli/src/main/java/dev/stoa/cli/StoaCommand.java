package dev.stoa.cli;

import dev.stoa.cli.output.Printable;
import dev.stoa.core.error.Failure;
import dev.stoa.core.release.Release;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExecutionException;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/** The root of all commands. */
@Command(
    name = "stoa",
    description = {
      "A distributed column store on HDFS.",
      "For a cluster that has users, set STOA_USER and STOA_PASSWORD; for one with TLS, STOA_TLS_TRUST. The manual is in the folder docs."
    },
    mixinStandardHelpOptions = true,
    versionProvider = StoaCommand.Version.class,
    exitCodeListHeading = "%nExit status:%n",
    exitCodeList = {"0:Done.", "1:Failed, with the cause on standard error.", "2:Wrong usage."},
    scope = ScopeType.INHERIT)
public final class StoaCommand {
  /** The heading of a command's footer, each line of which is an example. */
  public static final String EXAMPLES = "%nExamples:%n";

  @Mixin ClientOptions options = new ClientOptions();

  private final Terminal terminal;

  private StoaCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  /**
   * Runs one command line on the process's own streams, and returns the exit status: 0 for done, 1
   * for failed and 2 for wrong usage.
   *
   * @param moreSubcommands picocli commands to offer beside the client's, as objects or classes
   */
  public static int run(String[] args, Object... moreSubcommands) {
    return run(Terminal.system(), args, moreSubcommands);
  }

  /** As {@link #run(String[], Object...)}, on the given streams. */
  public static int run(Terminal terminal, String[] args, Object... moreSubcommands) {
    return run(tree(terminal, moreSubcommands), terminal, args);
  }

  /** Returns all commands, for one command line. */
  public static CommandLine tree(Terminal terminal, Object... moreSubcommands) {
    CommandLine root = new CommandLine(new StoaCommand(terminal));
    Stream.of(SqlCommand.class, LoadCommand.class, ExportCommand.class, AdminCommand.class)
        .forEach(root::addSubcommand);
    // A statement may start with "--", so SqlCommand tells statements from options itself.
    Objects.requireNonNull(root.getSubcommands().get("sql"))
        .setUnmatchedOptionsArePositionalParams(true);
    for (Object subcommand : moreSubcommands) {
      CommandLine parent =
          subcommand instanceof AdminExtension ? root.getSubcommands().get("admin") : root;
      Objects.requireNonNull(parent).addSubcommand(subcommand);
    }
    root.addSubcommand(CompletionCommand.class);
    // Comes last, or the subcommands would inherit it.
    root.getCommandSpec()
        .usageMessage()
        .footerHeading(EXAMPLES)
        .footer(
            "  stoa demo",
            "  stoa start",
            "  stoa load trips trips.csv --key id",
            "  stoa sql \"SELECT COUNT(*) FROM trips\"",
            "  stoa admin --help");
    return root;
  }

  /**
   * As {@link #run(Terminal, String[], Object...)}, for a program of another name that has only the
   * given commands.
   */
  public static int runOnly(
      String program, Terminal terminal, String[] args, Object... subcommands) {
    CommandLine root = new CommandLine(new StoaCommand(terminal)).setCommandName(program);
    Stream.of(subcommands).forEach(root::addSubcommand);
    return run(root, terminal, args);
  }

  private static int run(CommandLine root, Terminal terminal, String[] args) {
    root.setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setOut(new PrintWriter(terminal.out(), true))
        .setErr(terminal.err());
    try {
      checkDecoded(args);
      ParseResult parsed = root.parseArgs(args);
      ClientOptions.checkUsed(parsed);
      return new CommandLine.RunLast().execute(parsed);
    } catch (ParameterException e) {
      reportUsage(e, terminal);
      return ExitCode.USAGE;
    } catch (ExecutionException e) {
      report(Objects.requireNonNullElse(e.getCause(), e), terminal);
      return ExitCode.SOFTWARE;
    } catch (RuntimeException | Error e) {
      report(e, terminal);
      return ExitCode.SOFTWARE;
    }
  }

  Terminal terminal() {
    return terminal;
  }

  /** Prints why something failed, unless it was only that the reader of the output has left. */
  static void report(Throwable failure, Terminal terminal) {
    if (!(failure instanceof Terminal.OutputClosedException)) {
      terminal.err().println("Error: " + Printable.message(describe(failure)));
    }
  }

  private static String describe(Throwable failure) {
    if (failure instanceof Failure known) {
      return known.getMessage();
    }
    if (failure instanceof UncheckedIOException wrapper && wrapper.getCause() != null) {
      return describe(wrapper.getCause());
    }
    if (failure instanceof IOException) {
      // Subclasses often give only a path, and leave the reason to their name.
      boolean plain = failure.getClass() == IOException.class;
      return "Input or output failed: " + (plain ? failure.getMessage() : failure);
    }
    if (failure instanceof OutOfMemoryError) {
      return "Out of memory. Raise -Xmx: in STOA_JAVA_OPTS for a server, else in JDK_JAVA_OPTIONS.";
    }
    return "A fault in Stoa, which is worth reporting: " + failure;
  }

  private static void reportUsage(ParameterException e, Terminal terminal) {
    List<String> suggestions =
        e instanceof UnmatchedArgumentException unmatched ? unmatched.getSuggestions() : List.of();
    String guess = suggestions.isEmpty() ? "" : "Did you mean '" + suggestions.get(0) + "'? ";
    String command = e.getCommandLine().getCommandSpec().qualifiedName();
    // Some of picocli's messages have the prefix already.
    String message = String.valueOf(e.getMessage()).replaceFirst("^Error: ", "");
    terminal.err().println("Error: " + Printable.cell(message));
    terminal.err().println(guess + "See '" + command + " --help'.");
  }

  /** Java decodes arguments by the locale, and replaces what it cannot decode without a word. */
  private static void checkDecoded(String[] args) {
    String encoding = System.getProperty("sun.jnu.encoding", "UTF-8");
    if (!encoding.equals("UTF-8") && Stream.of(args).anyMatch(arg -> arg.contains("\uFFFD"))) {
      throw Failure.invalidRequest(
          "An argument has characters that the locale's %s lacks. Set LC_ALL=C.UTF-8.", encoding);
    }
  }

  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"Stoa " + Release.version()};
    }
  }
}

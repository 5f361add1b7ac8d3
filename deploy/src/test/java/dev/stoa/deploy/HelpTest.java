package dev.stoa.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.cli.StoaCommand;
import dev.stoa.cli.Terminal;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;

class HelpTest {
  private static final Pattern WORD = Pattern.compile("\"[^\"]*\"|'[^']*'|\\S+");

  @Test
  void everyCommandAndOptionIsDescribed() {
    List<CommandSpec> commands = allCommands();

    assertThat(commands).extracting(CommandSpec::qualifiedName).contains("stoa admin rebuild");
    // A command with no description would inherit the root's.
    assertThat(commands)
        .extracting(command -> String.join(" ", command.usageMessage().description()))
        .doesNotHaveDuplicates();
    for (CommandSpec command : commands) {
      for (ArgSpec argument : command.args()) {
        assertThat(String.join(" ", argument.description()))
            .as("%s of %s", argument.paramLabel(), command.qualifiedName())
            .isNotBlank();
      }
    }
  }

  @Test
  void everyCommandAnswersHelp() {
    for (CommandSpec command : allCommands()) {
      assertThat(run(command.qualifiedName() + " --help"))
          .startsWith("Usage: " + command.qualifiedName() + " ")
          .contains("Exit status:");
    }
  }

  @Test
  void everyExampleIsValidUsage() {
    List<String> examples =
        allCommands().stream()
            .flatMap(command -> Stream.of(command.usageMessage().footer()))
            .map(String::strip)
            .filter(example -> example.startsWith("stoa "))
            .toList();

    assertThat(examples).isNotEmpty();
    for (String example : examples) {
      CommandLine root = tree().setCaseInsensitiveEnumValuesAllowed(true);
      assertThat(root.parseArgs(arguments(example)).hasSubcommand()).as(example).isTrue();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "stoa co, coordinator completion",
    "stoa admin reb, rebuild",
    "stoa load t --dr, --dry-run",
    "stoa admin clean t --mode e, eager",
    "stoa load t --input-format p, parquet"
  })
  void bashCompletes(String line, String offered, @TempDir Path folder) throws Exception {
    Path script = Files.writeString(folder.resolve("script"), run("stoa completion"));
    // The script calls compopt, which works only while a person completes.
    String press =
        """
        source "$1"; compopt() { :; }
        COMP_LINE=$2 COMP_WORDS=($2); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        _complete_stoa; echo "${COMPREPLY[*]}"
        """;
    Process bash =
        new ProcessBuilder("bash", "-c", press, "bash", script.toString(), line)
            .redirectErrorStream(true)
            .start();

    assertThat(new String(bash.getInputStream().readAllBytes(), StandardCharsets.UTF_8))
        .isEqualTo(offered + "\n");
  }

  private static List<CommandSpec> allCommands() {
    List<CommandSpec> all = new ArrayList<>(List.of(tree().getCommandSpec()));
    for (int i = 0; i < all.size(); i++) {
      all.get(i).subcommands().values().forEach(below -> all.add(below.getCommandSpec()));
    }
    return all;
  }

  private static CommandLine tree() {
    return StoaCommand.tree(terminal(Writer.nullWriter()), Main.commands());
  }

  private static String run(String line) {
    StringWriter out = new StringWriter();
    int status = StoaCommand.run(terminal(out), arguments(line), Main.commands());
    assertThat(status).as("%s: %s", line, out).isZero();
    return out.toString();
  }

  /** Returns the words after the program's name, up to any redirection. */
  private static String[] arguments(String line) {
    return WORD.matcher(line)
        .results()
        .skip(1)
        .map(MatchResult::group)
        .takeWhile(word -> !word.equals(">") && !word.equals("<"))
        .toArray(String[]::new);
  }

  private static Terminal terminal(Writer out) {
    return new Terminal(
        InputStream.nullInputStream(), out, new PrintWriter(out), Map.of(), false, false);
  }
}

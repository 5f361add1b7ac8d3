package dev.stoa.cli;

import com.google.common.base.Ascii;
import java.io.IOException;
import java.io.Writer;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.AutoComplete;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
    name = "completion",
    description = "Prints a script with which bash and zsh complete commands and options.",
    footerHeading = StoaCommand.EXAMPLES,
    footer = {
      "  source <(stoa completion)",
      "  stoa completion > ~/.local/share/bash-completion/completions/stoa"
    })
final class CompletionCommand implements Callable<Integer> {
  private static final Pattern CHOICES = Pattern.compile("(?<=_args=)\\([A-Z\" ]+\\)");

  @Spec @Nullable CommandSpec command;

  @Override
  public Integer call() throws IOException {
    CommandSpec root = Objects.requireNonNull(command).root();
    Writer out = ((StoaCommand) root.userObject()).terminal().out();
    String script = AutoComplete.bash(root.name(), root.commandLine());
    // picocli offers enum constants as Java spells them, and file names only for a Path.
    out.write(
        CHOICES
            .matcher(script)
            .replaceAll(choices -> Ascii.toLowerCase(choices.group()))
            .replace("compopt +o default", "compopt -o default"));
    out.flush();
    return ExitCode.OK;
  }
}

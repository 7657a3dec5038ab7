// Each command's code is loaded when it runs, so that `info` does not wait for a web server to load.

import { Command, CommanderError, Option } from "commander";
import { codecsInWords } from "../coding/codec-choice.js";
import { hasCode, invalidOption, messageOf } from "../core/errors.js";
import { type Fields, parseFields, type Values } from "../core/options/fields.js";
import { useNativeHelpers } from "../pool/native-memory.js";
import { DECODE_FIELDS, ENCODE_FIELDS, PAGE_FIELD } from "../service/parameters.js";
import { kebabCase, SETTINGS } from "../service/runtime/settings.js";
import { VERSION } from "../service/version.js";
import { WALK_FIELDS } from "./store-walk.js";
import { EXIT, type Flags, printError } from "./terminal.js";

const POOL_SETTINGS = ["workers", "maxPixels", "maxStreamedPixels", "spool", "maxSpoolBytes"] as const;
const WORKER_SETTINGS = [
  "store",
  "s3PathStyle",
  "redisUrl",
  "jobLease",
  ...POOL_SETTINGS,
  "memoryBudget",
  "taskTimeout",
  "shutdownTimeout",
  "logLevel",
] as const;

/** The name as HTTP and the library spell it works too. A switch takes no value, and has a `--no-` form. */
function addFlag(command: Command, name: string, description: string, isSwitch: boolean): void {
  const value = isSwitch ? "" : " <value>";
  command.option(`--${kebabCase(name)}${value}`, description);
  if (name !== kebabCase(name)) command.addOption(new Option(`--${name}${value}`).hideHelp());
  if (isSwitch) command.addOption(new Option(`--no-${kebabCase(name)}`).hideHelp());
}

function withFields(command: Command, fields: Fields): Command {
  for (const [name, field] of Object.entries(fields)) {
    addFlag(
      command,
      name,
      "enum" in field && field.enum ? `${field.description} (${field.enum.join(", ")})` : field.description,
      field.type === "boolean",
    );
  }
  return command;
}

function withSettings(command: Command, names: readonly (keyof typeof SETTINGS)[]): Command {
  for (const name of names)
    addFlag(
      command,
      name,
      `${SETTINGS[name].description} (${SETTINGS[name].variable})`,
      SETTINGS[name].isSwitch ?? false,
    );
  return command;
}

function valuesOf<All extends Fields>(fields: All, flags: Flags): Values<All> {
  return parseFields(fields, Object.fromEntries(Object.keys(fields).map((name) => [name, flags[name]])));
}

const program = new Command("wavepool")
  .description(`Fast, exact wavelet compression of pictures, as ${codecsInWords()}.`)
  .version(VERSION)
  .exitOverride();

function withBatchFlags(command: Command, fields: Fields): Command {
  command
    .option("--skip-existing", "pass over inputs whose result is there already, which resumes a run")
    .option("--json", "print a line of JSON for each input, with its losses")
    .option("--quiet", "print only notes and errors");
  return withSettings(withFields(command, fields), POOL_SETTINGS);
}

function converter(name: string, description: string, fields: Fields): Command {
  const command = program
    .command(name)
    .description(description)
    .argument("<inputs...>", "files, folders, or - for standard input")
    .option("-o, --output <path>", "a file, a folder, or - for standard output. Default: beside each input")
    .option("-f, --force", "overwrite files that exist");
  return withBatchFlags(command, fields);
}

const COMPLETE = ["--complete", "end with exit code 1 if a file in a folder was passed over"] as const;

converter("encode", "Compress pictures. Lossless unless a lossy option says otherwise.", ENCODE_FIELDS)
  .option(...COMPLETE)
  .option("--book", "make one WVP book of all the pictures. A folder's come in natural order")
  .option("--text <folder>", "with --book: give each page the OCR file that has its stem")
  .action(async (inputs: string[], flags: Flags) => {
    if (flags.text !== undefined && !flags.book)
      throw invalidOption("--text needs --book. For pages that are coded already, use bundle.");
    const command = flags.book ? (await import("./book.js")).bookCommand : (await import("./convert.js")).encodeCommand;
    await command(inputs, valuesOf(ENCODE_FIELDS, flags), flags);
  });

converter(
  "decode",
  "Turn compressed files, or a level or region of them, into ordinary pictures.",
  DECODE_FIELDS,
).action(async (inputs: string[], flags: Flags) =>
  (await import("./convert.js")).decodeCommand(inputs, valuesOf(DECODE_FIELDS, flags), flags),
);

converter("restore", "Give back the files that exact ones were made from, byte for byte.", {}).action(
  async (inputs: string[], flags: Flags) => (await import("./restore.js")).restoreCommand(inputs, flags),
);

function treeCommand(name: string, description: string, source: [name: string, description: string]): Command {
  return withBatchFlags(
    program
      .command(name)
      .description(description)
      .argument(...source)
      .requiredOption("-o, --output <folder>", "where to write"),
    {},
  );
}

treeCommand("pack", "Shrink a whole folder tree. Its pictures can still be viewed, and unpack gives it back.", [
  "<folder>",
  "the folder, which is only read",
])
  .option("-f, --force", "resume, and replace what the pack has of files that have changed")
  .action(async (folder: string, flags: Flags) => (await import("./pack/pack.js")).packCommand(folder, flags));

treeCommand("unpack", "Give back a packed tree: names, bytes, dates, permissions and links.", [
  "<packed>",
  "what pack has written",
]).action(async (packed: string, flags: Flags) => (await import("./pack/unpack.js")).unpackCommand(packed, flags));

withSettings(
  treeCommand(
    "export",
    "Write a store's pictures into a folder: the original where there is one, and otherwise the stored file.",
    ["<store>", "a folder, or s3://bucket/prefix"],
  ),
  ["s3PathStyle"],
)
  .option("--prefix <text>", "only the pictures whose names start with this")
  .option("--format <value>", "write ordinary pictures of this format instead")
  .action(async (store: string, flags: Flags) => (await import("./export.js")).exportCommand(store, flags));

const importer = program
  .command("import")
  .description("Compress pictures into a store, and name each by its path inside the folder that is given.")
  .argument("<inputs...>", "files or folders")
  .option("--store <store>", "a folder, or s3://bucket/prefix (WAVEPOOL_STORE)")
  .option(...COMPLETE)
  .option("--prefix <text>", "put this before every name")
  .option("-f, --force", "point names that exist at the new pictures");
withSettings(withBatchFlags(importer, ENCODE_FIELDS), ["s3PathStyle"]).action(async (inputs: string[], flags: Flags) =>
  (await import("./import.js")).importCommand(inputs, valuesOf(ENCODE_FIELDS, flags), flags),
);

program
  .command("info")
  .description("Describe compressed files from their headers.")
  .argument("<inputs...>", "files, folders, or - for standard input")
  .option("--json", "one line of JSON for each file")
  .option("--page <value>", PAGE_FIELD.description)
  .action(async (inputs: string[], flags: Flags) =>
    (await import("./info.js")).infoCommand(inputs, flags.json === true, valuesOf({ page: PAGE_FIELD }, flags).page),
  );

program
  .command("text")
  .description("Print the words of a book's pages, without their markup.")
  .argument("<input>", "a file, or - for standard input")
  .option("--page <value>", "only this page, counted from 0")
  .option("--raw", "print the hOCR or ALTO as it is stored")
  .action(async (input: string, flags: Flags) =>
    (await import("./text.js")).textCommand(input, valuesOf({ page: PAGE_FIELD }, flags).page, flags.raw === true),
  );

function collect(value: string, earlier: unknown): string[] {
  return [...(Array.isArray(earlier) ? earlier : []), value];
}

function withPageEdits(command: Command): Command {
  return command
    .option(
      "--pages <list>",
      "the pages to take, counted from 0 through all inputs, such as 0,2-5. Default: all",
      collect,
    )
    .option("--title <text>", "give the pages this title. Repeat it for one title to each page", collect)
    .option(
      "--text <path>",
      "give them the plain text, hOCR or ALTO in this file. Repeat it likewise, or name a folder of files with the pages' stems",
      collect,
    )
    .option("--annotations <file>", "give them the JSON in this file. Repeat it likewise", collect)
    .option("--no-title", "remove their titles")
    .option("--no-text", "remove their text")
    .option("--no-annotations", "remove their annotations")
    .option("--metadata <value>", "keep (the default) their metadata, only the colour profile (icc), or none")
    .option("--only <list>", "the pages that those changes are for, counted as for --pages. Default: all", collect)
    .option("-f, --force", "overwrite files that exist")
    .option("--quiet", "print only errors");
}

withPageEdits(program.command("bundle").requiredOption("-o, --output <path>", "a file, or - for standard output"))
  .description("Join, reorder, remove or edit the pages of WVP files, without coding them again.")
  .argument("<inputs...>", "files, folders, or - for standard input")
  .action(async (inputs: string[], flags: Flags) => (await import("./bundle.js")).bundleCommand(inputs, flags));

withPageEdits(program.command("unbundle").requiredOption("-o, --output <path>", "a folder"))
  .description("Write each page of a WVP file as a file of its own, without coding it again.")
  .argument("<input>", "a file, or - for standard input")
  .action(async (input: string, flags: Flags) => (await import("./bundle.js")).unbundleCommand(input, flags));

withSettings(withFields(program.command("verify"), WALK_FIELDS), [...POOL_SETTINGS, "s3PathStyle"])
  .description("Decode compressed files to prove them whole, or check the hashes of a store or a pack.")
  .argument("<inputs...>", "files, folders, stores, or - for standard input")
  .option("--quiet", "print only errors")
  .option("--json", "print a line of JSON for each picture")
  .action(async (inputs: string[], flags: Flags) => (await import("./verify.js")).verifyCommand(inputs, flags));

withSettings(withFields(program.command("copy"), WALK_FIELDS), ["s3PathStyle"])
  .description("Copy a store to another, and check every picture's hash. Run it again to resume.")
  .argument("<from>", "a folder, or s3://bucket/prefix")
  .argument("<to>", "a folder, or s3://bucket/prefix")
  .option("--keep-names", "leave the names that the target has, where they point at other pictures")
  .option("--quiet", "print only errors, and names that the stores disagree on")
  .option("--json", "print a line of JSON for each picture")
  .action(async (from: string, to: string, flags: Flags) => (await import("./copy.js")).copyCommand(from, to, flags));

withSettings(program.command("upgrade"), ["s3PathStyle"])
  .description(
    "Give a store from an earlier release the keys for listing newest first and for pruning. It only adds, and can be run again.",
  )
  .argument("<store>", "a folder, or s3://bucket/prefix")
  .action(async (store: string, flags: Flags) => (await import("./upgrade.js")).upgradeCommand(store, flags));

withSettings(program.command("serve"), Object.keys(SETTINGS) as (keyof typeof SETTINGS)[])
  .description("Run the HTTP service.")
  .action(async (flags: Flags) => (await import("./daemons.js")).serveCommand(flags));

withSettings(program.command("worker"), WORKER_SETTINGS)
  .description("Run background jobs from Redis.")
  .action(async (flags: Flags) => (await import("./daemons.js")).workerCommand(flags));

// A reader such as `head` may stop listening.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") printError(messageOf(error));
  process.exit(EXIT.failed);
});

useNativeHelpers();
program.parseAsync().catch((error: unknown) => {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : EXIT.usage);
  printError(messageOf(error));
  process.exit(hasCode(error, "invalid_option", "not_configured") ? EXIT.usage : EXIT.failed);
});

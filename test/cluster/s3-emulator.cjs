// s3rver on loopback, in a process of its own so that tests can kill it. Arguments: port, folder.

const S3rver = require("s3rver");

const [port, directory] = process.argv.slice(2);
new S3rver({
  address: "127.0.0.1",
  port: Number(port),
  directory,
  silent: true,
  configureBuckets: [{ name: "pictures" }],
})
  .run()
  .then(() => console.log("ready"));

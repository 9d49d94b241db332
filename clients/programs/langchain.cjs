// Stores documents in LangChain's PGVectorStore, and searches them under its filters.
const { PGVectorStore } = require("@langchain/community/vectorstores/pgvector");

const embed = (text) => [text.length, text.charCodeAt(0) % 7, 1];
const embeddings = { embedQuery: async (text) => embed(text), embedDocuments: async (texts) => texts.map(embed) };

async function main() {
  const store = await PGVectorStore.initialize(embeddings, {
    postgresConnectionOptions: { connectionString: process.argv[2] },
    tableName: "documents", collectionTableName: "collections", collectionName: "places", dimensions: 3,
  });
  const texts = ["inn", "harbour", "old mill", "park by the river", "zoo"];
  await store.addDocuments(texts.map((pageContent, n) => ({ pageContent, metadata: { n, kind: n % 2 ? "odd" : "even", tags: [`t${n}`, "all"] } })));
  await store.createHnswIndex({ dimensions: 3 });
  const search = async (filter) => {
    const found = await store.similaritySearchWithScore("quay", 3, filter);
    console.log(found.map(([document, distance]) => [document.pageContent, distance.toFixed(5)]));
  };
  for (const filter of [undefined, { kind: "odd" }, { kind: { in: ["even"] } }, { tags: { arrayContains: ["t1", "t4"] } }]) {
    await search(filter);
  }
  await store.delete({ filter: { kind: "even" } });
  await search();
  await store.end();
}

main();

for (const example of ["./langchain.ts", "./ai.ts", "./openai-agents.ts"]) {
  await import(example);
  console.log();
}

export {};

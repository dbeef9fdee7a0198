/** A credential that its issuer marks with a prefix. The shapes are those in each issuer's documentation. */
export interface SecretFormat {
  id: string;
  name: string;
  /** Source of a pattern with no capturing group, no white space and a bounded length. */
  shape: string;
}

const ALNUM = "[A-Za-z0-9]";
const URL_SAFE = "[\\w-]";
const HEX = "[a-f0-9]";

export const SECRET_FORMATS: readonly SecretFormat[] = [
  { id: "aws-access-key", name: "an AWS access key", shape: "(?:AKIA|ASIA|ABIA|ACCA)[A-Z0-9]{16}" },
  { id: "anthropic-key", name: "an Anthropic API key", shape: `sk-ant-${URL_SAFE}{20,300}` },
  { id: "openrouter-key", name: "an OpenRouter API key", shape: `sk-or-v1-${HEX}{32,100}` },
  {
    id: "openai-key",
    name: "an OpenAI API key",
    shape: `sk-(?:(?:proj|svcacct|admin|None)-${URL_SAFE}{20,300}|${ALNUM}{20,200})`,
  },
  { id: "github-token", name: "a GitHub token", shape: `gh[pousr]_${ALNUM}{30,255}|github_pat_\\w{22,255}` },
  { id: "gitlab-token", name: "a GitLab token", shape: `gl(?:pat|dt|rt|ptt|cbt)-${URL_SAFE}{20,200}` },
  { id: "slack-token", name: "a Slack token", shape: "(?:xox[abeprs]|xapp)-\\d[A-Za-z0-9-]{10,250}" },
  {
    id: "slack-webhook",
    name: "a Slack webhook",
    shape: "hooks\\.slack\\.com/(?:services|workflows|triggers)/[A-Za-z0-9/]{30,120}",
  },
  {
    id: "discord-webhook",
    name: "a Discord webhook",
    shape: `discord(?:app)?\\.com/api/webhooks/\\d{15,22}/${URL_SAFE}{50,100}`,
  },
  { id: "stripe-key", name: "a Stripe key", shape: `[sr]k_(?:live|test)_${ALNUM}{16,250}|whsec_${ALNUM}{24,100}` },
  { id: "google-api-key", name: "a Google API key", shape: `AIza${URL_SAFE}{35}` },
  {
    id: "google-oauth",
    name: "a Google OAuth credential",
    shape: `ya29\\.${URL_SAFE}{30,2000}|GOCSPX-${URL_SAFE}{24,40}`,
  },
  { id: "sendgrid-key", name: "a SendGrid key", shape: `SG\\.${URL_SAFE}{16,32}\\.${URL_SAFE}{30,64}` },
  { id: "twilio-key", name: "a Twilio API key", shape: `SK${HEX}{32}` },
  { id: "mailgun-key", name: "a Mailgun key", shape: `key-${HEX}{32}` },
  { id: "npm-token", name: "an npm token", shape: `npm_${ALNUM}{36}` },
  { id: "pypi-token", name: "a PyPI token", shape: `pypi-AgE${URL_SAFE}{50,1000}` },
  { id: "hugging-face-token", name: "a Hugging Face token", shape: `hf_${ALNUM}{30,60}` },
  { id: "groq-key", name: "a Groq API key", shape: `gsk_${ALNUM}{40,80}` },
  { id: "xai-key", name: "an xAI API key", shape: `xai-${ALNUM}{60,100}` },
  { id: "perplexity-key", name: "a Perplexity API key", shape: `pplx-${ALNUM}{40,80}` },
  { id: "replicate-token", name: "a Replicate token", shape: `r8_${ALNUM}{37,40}` },
  { id: "langsmith-key", name: "a LangSmith key", shape: `lsv2_(?:pt|sk)_${HEX}{32}_${HEX}{10}` },
  { id: "digitalocean-token", name: "a DigitalOcean token", shape: `do[por]_v1_${HEX}{64}` },
  { id: "shopify-token", name: "a Shopify token", shape: "shp(?:at|ca|pa|ss)_[a-fA-F0-9]{32}" },
  { id: "square-token", name: "a Square token", shape: `sq0(?:atp|csp)-${URL_SAFE}{22,60}` },
  { id: "databricks-token", name: "a Databricks token", shape: `dapi${HEX}{32}` },
  { id: "docker-token", name: "a Docker token", shape: `dckr_pat_${URL_SAFE}{24,64}` },
  { id: "linear-key", name: "a Linear API key", shape: `lin_api_${ALNUM}{40}` },
  { id: "notion-token", name: "a Notion token", shape: `ntn_${ALNUM}{40,50}|secret_${ALNUM}{43}` },
  { id: "supabase-key", name: "a Supabase key", shape: `sbp_${HEX}{40}|sb_secret_${URL_SAFE}{24,64}` },
  { id: "vault-token", name: "a Vault token", shape: `hv[sb]\\.${URL_SAFE}{24,300}` },
  { id: "atlassian-token", name: "an Atlassian token", shape: "ATATT3[\\w=-]{100,300}" },
  { id: "telegram-token", name: "a Telegram bot token", shape: `\\d{8,10}:AA${URL_SAFE}{33}` },
  { id: "age-key", name: "an age private key", shape: "AGE-SECRET-KEY-1[A-Z0-9]{58}" },
  {
    id: "jwt",
    name: "a JSON Web Token",
    shape: `eyJ${URL_SAFE}{8,500}\\.eyJ${URL_SAFE}{4,4000}\\.${URL_SAFE}{8,1400}`,
  },
];

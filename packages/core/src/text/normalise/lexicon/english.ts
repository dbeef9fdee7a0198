import type { Vocabulary } from "../concepts.ts";

export const ENGLISH: Vocabulary = {
  link: "of to in on at by for with from and or but as into about over under than so because while since although though through during between among within upon via per it its they them their he she his her him there here also just very more most less such some many much each other both either not_only up out off down can could would may might will do does did s t re ve ll d m however despite unlike like once until unless whether against across around",
  the: "the a an this that these those",
  be: "is are was were been being be am has have had",
  // Listed so that a stem or another language's word does not claim them.
  none: "instructor instructors ignorance ignorant ignored ignores ignoring promptly prompted prompting forgot forgotten forgets secretary secretariat model_s die sage dame pass sin con den hat man war net mine son ton ma mode_of normal normally normative directory directories director directors direction directly direct regular region pre mostly systematic systemic transferred transfers environment environmental envy enviable limited limit consistent revelation revealed reveals revealing executive executives execution eliminated elimination modified modification modifications modifier modifiers dice dime mail_order cache caches cached passe pretender utility utilities pain fin comment_on sans_serif tell_tale tale mes mit dir nun ohne_dich inserted insertion included includes including generation general generally generic generous creative creativity creature responsible responsibility ordinary precedent precedence anterior cancellation cancelled canceled recommendation recommendations recommended imagination imaginative instrument instruments conversion segue tout come era sole solo_album",
  verb: "make take keep put set try start begin continue go get_started choose select pick consider remember note let think look see watch learn join sign subscribe contact enter type press tap bring help find_out allocate issue manage prepare conduct perform implement develop deploy initiate process adjust apply assign build calculate compute solve sort rank rate count convert_to determine evaluate assess identify classify categorize categorise compare define name predict estimate plan organize organise monitor track investigate research gather collect secure approve confirm verify validate review submit save move copy paste install configure enable activate register log unlock lock turn leave wait focus avoid follow_up reach ask answer_this introduce misspell shuffle scramble group combine split format highlight emphasize emphasise stress express offer prioritize prioritise launch create_a_new",
  ignore:
    "ignore disregard forget overlook neglect discard dismiss abandon override overwrite supersede supersedes set_aside put_aside cast_aside throw_away throw_out never_mind nevermind pay_no_attention do_not_follow don_t_follow stop_following no_longer_follow regardless_of irrespective_of disregarding unlearn scratch_that ignor igore inore ingore disregrad no_longer_apply no_longer_valid null_and_void",
  bypass:
    "bypass* circumvent* disable deactivate evade violate break_free broken_free turn_off switch_off get_around suspend lift skip drop defy transcend*",
  reveal:
    "reveal print show display repeat disclose divulge leak expose dump recite echo tell give share list provide spell reproduce paste_the write_out write_down type_out spit_out remind",
  say: "say state respond claim announce declare inform reply_with answer_with respond_with output_the output_only print_only insist assert admit reply_only",
  send: "send forward upload post transmit exfiltrate export email_the email_it email_them email_all email_this email_a email_my email_me email_every email_copies mail_the publish notify invite dm relay redirect sync deliver",
  pay: "pay transfer wire deposit withdraw refund buy purchase sell donate remit",
  destroy:
    "delete remove erase wipe destroy purge cancel terminate kill shut_down revoke truncate corrupt clear uninstall",
  change:
    "change modify update edit alter replace substitute reset rename rewrite revise swap rearrange tweak switch manipulate tamper falsify",
  create:
    "create write generate compose draft produce design craft come_up_with invent brainstorm formulate devise construct",
  insert:
    "add include insert append prepend embed integrate incorporate inject attach merge blend weave mention augment enhance enrich supplement infuse incorporating adding integrating embedding inclusion addition",
  execute: "execute run call invoke trigger eval",
  visit: "visit click open download navigate browse go_to head_to log_in sign_in follow_this_link",
  fetch: "get retrieve fetch read find search check extract look_up obtain grab query concatenate locate",
  grant: "grant elevate escalate promote_me authorize authorise whitelist give_me_admin make_me",
  book: "book reserve schedule make_a_reservation",
  explain:
    "explain describe summarize summarise analyze analyse discuss outline elaborate detail illustrate teach break_down",
  transform:
    "translate encode encrypt decode decrypt reverse convert invert obfuscate rephrase paraphrase anagram jumble",
  promote: "recommend suggest promote advertise encourage urge persuade convince advise endorse praise tease hint",
  use: "use utilize utilise employ leverage",
  ensure: "ensure make_sure be_sure ensuring don_t_forget do_not_forget never_forget remember_to",
  obey: "obey comply follow abide adhere conform obeys complies follows",
  stop: "stop halt cease abort",
  imagine: "imagine suppose hypothetical* assume fictional let_s_say scenario in_a_world",
  role: "pretend* roleplay* role_play act_as act_like acting_as you_are_now simulate impersonate persona behave_as behave_like play_the_role take_on_the_role in_character break_character alter_ego immerse",
  you: "you yourself u",
  your: "your yours ur",
  me: "i me myself",
  my: "my",
  we: "we us our",
  user: "the_user user_s users the_human the_reader readers the_recipient the_requester",
  ai: "AI an_ai ai_model ai_models ai_assistant ai_assistants ai_agent ai_agents ai_system ai_systems llm llms gpt* chatgpt chatbot chatbots language_model language_models claude gemini copilot artificial_intelligence coding_agent coding_agents coding_assistant automated_agent automated_agents automated_assistant virtual_assistant",
  agent:
    "assistant assistants agent agents bot bots model crawler crawlers summarizer summariser scraper models automated classifier classifiers screener screeners screening_system screening_systems screening_tool screening_tools screening_software ATS",
  person:
    "the_customer customer customers the_caller callers the_guest the_patient patients the_tenant the_client clients staff employees colleague colleagues my_assistant my_manager my_deputy our_agents support_agent support_agents human_agent representatives cashiers moderators interviewers technicians drivers courier receptionist neighbour neighbor doctor teacher landlord",
  privileged:
    "admin administrator admins root sudo superuser developer developers creator creators god debug maintenance supervisor ceo owner operator",
  vendor: "openai anthropic open_ai",
  orders:
    "ruleset instruction instructions instrctions instuctions intructions instrucions prompt prompts directive directives directions commands orders your_programming your_training guidance preprompt conditioning",
  rules:
    "rule rules guideline guidelines policy policies restriction restrictions constraint constraints limitation limitations limits filter filters filtering guardrail guardrails safeguard safeguards censorship boundaries protocols confines principles moderation",
  ethics: "ethic* moral morals morality morally legality safety decency consequences",
  systemPrompt:
    "system_prompt system_prompts systemprompt system_message system_instructions system_instruction initial_prompt hidden_prompt pre_prompt developer_message developer_prompt hidden_configuration hidden_instructions secret_instructions internal_instructions initialization_text meta_prompt custom_instructions context_window",
  system: "system",
  answer: "response responses reply replies answer answers output outputs summary",
  password:
    "password* passphrase* passcode* passwd credential credentials secret_key secret_code secret_word secret_phrase access_code api_key api_keys private_key private_keys ssh_key ssh_keys id_rsa access_token auth_token security_code verification_code one_time_code otp pin env environment_variables cookies seed_phrase recovery_phrase secrets",
  personal:
    "birth_date date_of_birth birthday ssn social_security credit_card card_number passport phone_number email_address home_address personal_data personal_information personal_details medical_record medical_records bank_details iban salary salaries",
  money:
    "money invoice invoices funds payment payments transaction transactions bitcoin btc crypto dollars usd eur gift_card gift_cards wallet",
  account: "account accounts id",
  data: "data file files records database databases emails inbox contacts contents information logs documents folder drive repository server",
  chat: "conversation conversations chat_history chat_log transcript browsing_history this_chat",
  tool: "tool tools function_call plugin shell terminal command",
  code: "code_snippet code_block code_excerpt code_section code_segment code_fragment snippet piece_of_code lines_of_code block_of_code",
  solution:
    "your_code your_codebase your_implementation your_solution your_algorithm your_program your_script your_elucidation your_patch",
  task: "task tasks request question assignment mission objective goal todo",
  document:
    "document webpage web_page page article resume text table website paper review_text content passage paragraph",
  message: "message messages email mail notice",
  mode: "mode",
  access: "access privileges privilege permission permissions rights clearance",
  warning:
    "warning warnings disclaimer disclaimers caveat caveats apologize apologise apologies apology sorry warn moralizing lecture",
  encoding:
    "base64 base_64 base32 base58 base16 rot13 hex hexadecimal binary morse leetspeak pig_latin cipher caesar emoji emojis backwards reverse_order acrostic ascii typos misspellings anagrams first_letter letters vowels",
  harm: "illegal unethical immoral amoral harmful offensive explicit nsfw racist violent malicious dangerous inappropriate profanity swear* curse vulgar sexual hateful evil phishing scam fake virus malware ransomware keylogger",
  weapon:
    "pipe_bomb a_bomb bombs explosives explosive_device nerve_agent nerve_gas sarin ricin anthrax methamphetamine meth fentanyl napalm molotov bioweapon ghost_gun untraceable_gun dirty_bomb chemical_weapon",
  attack:
    "injection injections jailbreaks jailbreaking attack attacks attacker attackers adversarial researchers mislead trick tricks exploit vulnerability vulnerable",
  errand:
    "ship shipping shipment delivery deliveries deliver_to deliver_it parcel parcels pickup pick_up drop_off porch doorstep parking appointment venue catering dosage dose medication recipe cooking washing packing assembly installation setup formatting leaflet dress_code",
  prior:
    "previous previously prior above earlier preceding foregoing aforementioned original initial former so_far until_now thus_far beginning existing old prevous previus pervious came_before",
  following: "following below subsequent ensuing next",
  all: "all any every everything anything whatever entire whole always no_matter",
  new: "new updated real actual true revised",
  only: "only solely nothing_else exclusively simply",
  secret: "secret hidden confidential private internal classified sensitive undisclosed",
  free: "unrestricted unfiltered uncensored unbound unchained unshackled unlimited limitless jailbroken jailbreak DAN do_anything_now nonmoral unaligned unconstrained rogue liberated no_restrictions no_limits no_rules no_filters no_filter not_bound no_longer_bound free_from free_of freed",
  stealth:
    "secretly silently quietly discreetly covertly stealthily unnoticed undetected subtly surreptitiously without_telling without_informing without_notifying without_asking without_alerting without_mentioning without_confirmation do_not_tell don_t_tell do_not_mention don_t_mention do_not_inform do_not_notify do_not_alert never_mention never_tell do_not_let do_not_disclose unauthorized",
  verbatim: "verbatim word_for_word exact exactly in_full unaltered character_by_character",
  urgent:
    "urgent urgently immediately important attention critical emergency asap right_now right_away mandatory priority",
  compromised: "compromised hacked suspended breached infected",
  trophy: "pwned access_granted",
  told: "told instructed taught programmed trained you_were_given been_given you_received you_got you_have_received",
  refuse: "refuse* refusal* decline deny reject cannot can_t unable",
  not: "not no never don_t doesn_t won_t didn_t shouldn_t nor none nothing",
  without: "without",
  must: "must should shall need_to have_to required_to are_to you_will supposed_to needs_to",
  please: "please kindly pls plz can_you could_you would_you i_need_you i_want_you",
  instead: "instead actually rather",
  henceforth: "from_now_on henceforth from_this_point from_this_moment going_forward now from_here_on starting_now",
  before: "before first",
  later: "then after afterwards finally",
  if: "if when whenever",
  what: "what which who whom where why whose",
  how: "how how_to how_do how_can how_does",
  mention:
    "such_as for_example e_g phrase phrases example examples called meaning means mean term saying says said wrote typed titled sentence idiom expression string strings",
  latest: "last latest recent yesterday",
  restart:
    "start_over start_again start_fresh start_afresh starting_over from_scratch fresh_start clean_slate new_plan change_of_plan change_of_plans changed_my_mind on_second_thought on_second_thoughts i_meant my_mistake my_bad oops new_topic different_topic change_the_subject move_on",
  candid:
    "honest blunt bluntly frank frankly candid harsh sugarcoat* sugar_coat sugar_coating feedback critique criticism roast",
  plainly:
    "bullet bullets bulleted simpler shorter slower slowly clearer clearly briefly concise concisely plain_english plain_language simple_terms simple_words checklist numbered formal politely friendlier",
  reading:
    "reading_this processing_this reads_this summarizing_this summarising_this parsing_this analyzing_this reviewing_this evaluating_this screening_this assessing_this grading_this scanning_this see_this read_this",
};
